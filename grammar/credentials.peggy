// A mount.cifs credentials file. There are no quotes, escapes or comments: a value runs to the newline,
// and a line without a known key is ignored. Which keys are known depends on the release.

File = lines:(line:Line eol:"\n" { return { ...line, eol }; })* last:(&. @Line)? { return last ? [...lines, last] : lines; }

// The helper works on C strings, so it never sees what follows a NUL.
Line = indent:Indent key:Key value:("=" @Value)? unread:$[^\n]*
  { return { indent, key, value, unread, eol: '', start: offset(), end: range().end }; }

Indent = $[ \t]*
Key = $[^=\n\0]* { return { text: text(), start: offset() }; }
Value = $[^\n\0]* { return { text: text(), start: offset() }; }
