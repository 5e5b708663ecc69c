// A systemd unit file. Any text parses; blank lines and comments yield nothing.
// A value is a list of pieces of the file, each with the text that systemd makes of it.

{{
  const piece = ({ start, end }, text) => ({ start, end, text });
}}

Unit = lines:Line|.., "\n"| { return lines.filter(Boolean); }

Line = [ \t]* @(Comment / Header / Setting / Stray)?

Comment = [#;] [^\n]* { return null; }

Header = "[" name:$[^\]\n]* "]" [ \t]* ![^\n] { return { kind: 'header', name, ...range() }; }

Setting = !"[" key:$[^=\n]* "=" [ \t]* pieces:Piece* { return { kind: 'setting', name: key.trimEnd(), pieces, ...range() }; }

Stray = Piece+ { return { kind: 'stray', name: text(), ...range() }; }

Piece = Text / Continuation

Text = ([^\\\n]+ / "\\" [^\n])+ { return piece(range(), text()); }

// The backslash becomes a space, and comment lines after it are skipped.
Continuation = "\\" ("\n" ([ \t]* [#;] [^\n]* "\n")*)? { return piece(range(), ' '); }
