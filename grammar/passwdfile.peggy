// The file behind ncpmount's passwdfile= option: SERVER/USER:PASSWORD:unused.
// Runs of separators count as one, so an empty password makes the next field the password.

File = lines:(line:Line eol:"\n" { return { ...line, eol }; })* last:(&. @Line)? { return last ? [...lines, last] : lines; }

Line = body:(Login / Other) { return { ...body, eol: '', start: offset(), end: range().end }; }

Login = lead:$[/]* server:Server slash:$("/" [:]*) user:Field gap:$[:]+ password:Field unused:$[^\n]*
  { return { kind: 'login', lead, server, slash, user, gap, password, unused }; }

Other = text:$[^\n]* { return { kind: 'other', text }; }

Server = $[^/\n]+ { return { text: text(), start: offset() }; }
Field = $[^:\n]+ { return { text: text(), start: offset() }; }
