// GRUB's script as a flat list of commands, each a list of words. Keywords and braces are words too, so nothing nests
// here. A word is a list of pieces: text, or the name of a variable. Any text parses.

Script = commands:(Gap / Command)* { return commands.filter(Boolean); }

Gap = ([ \t\r\n;]+ / "\\\n" / "#" [^\n]*) { return null; }

Command = words:(@Word Blank*)+ { return { words, start: offset() }; }

Blank = [ \t\r] / "\\\n"

Word = !"#" pieces:Piece+ { return pieces.flat(); }

Piece
  = "'" text:$[^']* "'" { return { text, isQuoted: true }; }
  / "$"? '"' pieces:InQuotes* '"' { return [{ text: '' }, ...pieces].map((piece) => ({ ...piece, isQuoted: true })); }
  / Variable
  / "\\" text:[^\n] { return { text, isQuoted: true }; }
  / text:$[^ \t\r\n;'"$\\]+ { return { text }; }
  / (['"$] / "\\" !"\n") .* { return { isStray: true }; }

InQuotes
  = Variable
  / "\\\n" { return { text: '' }; }
  / "\\" text:["$\\] { return { text }; }
  / text:$([^"$\\]+ / [$\\]) { return { text }; }

Variable = "$" name:("{" @Name "}" / Name) { return { name }; }

Name = $([A-Za-z0-9_]+ / [?#*@])
