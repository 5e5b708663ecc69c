// autofs's master map and its maps in Sun's format: lines of words. Any text parses; comments yield nothing.
// A word is a list of pieces of the file, each with the text that autofs makes of it.

{{
  const piece = ({ start, end }, text, unknown = false) => ({ start, end, text, unknown });
}}

Map = lines:Line|.., "\n"| { return lines.filter(Boolean); }

Line = Gap @(Comment / Words)?

Comment = "#" ("\\\n" / [^\n])* { return null; }

Words = words:(@Word Gap)+ { return { words, ...range() }; }

Gap = ([ \t] / "\\\n")*

Word = parts:Part+ { return { pieces: parts.flat(), ...range() }; }

Part = Template / Variable / Escape / Quoted / Text

// Whatever a template engine fills in may contain spaces.
Template = ("{{" (!"}}" [^\n])* "}}"? / "<%" (!"%>" [^\n])* "%>"?) { return piece(range(), text(), true); }

Variable = ("${" [^}\n]* "}"? / "$" ![ \t\n] [a-zA-Z0-9_]* / "&") { return piece(range(), text(), text() !== '$'); }

Escape = "\\\n" { return []; } / "\\" character:[^\n] { return piece(range(), character); }

Quoted = '"' inside:InQuotes* closing:'"'? { return closing ? inside : [...inside, { ...piece(range(), ''), start: range().end, isUnclosed: true }]; }

InQuotes = "\\\n" { return piece(range(), ''); } / ([^"\n\\]+ / "\\") { return piece(range(), text()); }

Text = ([^ \t\n\\"$&{<]+ / [\\${<]) { return piece(range(), text()); }
