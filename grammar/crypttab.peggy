// /etc/crypttab as systemd reads it: name, device, key and options, separated by whitespace. There is no quoting, and a
// comment needs a line of its own.

File = lines:(line:Line eol:"\n" { return { ...line, eol }; })* last:(&. @Line)? { return last ? [...lines, last] : lines; }

Line = lead:Blanks comment:$("#" [^\n]*)? fields:Field* { return { lead, comment, fields, eol: '' }; }

Field = raw:$[^ \t\r\n]+ trail:Blanks { return { raw, trail, start: offset(), end: offset() + raw.length }; }

Blanks = $[ \t\r]*
