// ~/.nwclient: SERVER/USER, spaces, and a password that runs to the newline.
// Only a space separates, and # starts a comment only in the first column.

File = lines:(line:Line eol:"\n" { return { ...line, eol }; })* last:(&. @Line)? { return last ? [...lines, last] : lines; }

Line = body:(Comment / Login) { return { ...body, eol: '', start: offset(), end: range().end }; }

Comment = text:$("#" [^\n]* / &"\n") { return { kind: 'comment', text }; }

Login
  = server:BeforeSlash "/" user:BeforeSpace gap:Spaces password:Rest { return { kind: 'login', server, user, gap, password }; }
  / server:BeforeSpace gap:Spaces password:Rest { return { kind: 'login', server, user: null, gap, password }; }

BeforeSlash = $[^/\n]* { return { text: text(), start: offset() }; }
BeforeSpace = $[^ \n]* { return { text: text(), start: offset() }; }
Rest = $[^\n]* { return { text: text(), start: offset() }; }
Spaces = $[ ]*
