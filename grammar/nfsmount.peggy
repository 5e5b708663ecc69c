// /etc/nfsmount.conf: sections of `key = value`. Every line is a node, so the tree holds all of the text.
// A backslash before a newline counts as whitespace, even in a comment.

File = lines:(@Line "\n")* last:(&. @Line)? { return last ? [...lines, { ...last, unterminated: true }] : lines; }

Line = Space* content:(Comment / Header / Setting / Stray / Blank) Char*
  { return { ...content, end: range().end, unterminated: false }; }

Comment = [#;] { return { kind: 'comment', start: offset() }; }
Blank = "" { return { kind: 'blank', start: offset() }; }
Stray = Char { return { kind: 'stray', start: offset() }; }

// What follows the closing bracket is not read. Without its closing quote, the argument is lost.
Header
  = "[" &((!"]" Char)* "]") Gap* name:Name argument:('"' @Argument '"')? open:'"'?
    { return { kind: 'header', name, argument, unclosedQuote: !argument && !!open, start: offset() }; }
  / "[" { return { kind: 'unclosed-header', start: offset() }; }

Name = (![\]"] Char)* { return { start: offset(), end: range().end }; }
Argument = Name

Setting = key:Key "=" Gap* value:Value { return { kind: 'setting', key, value, start: offset() }; }

Key = (!"=" Char)* { return { start: offset(), end: range().end }; }

// Null where a quote is left open. Without quotes, a value ends at a comment.
Value = '"' @DoubleQuoted '"' / "'" @SingleQuoted "'" / ["'] { return null; } / Bare

DoubleQuoted = (!'"' Char)* { return { start: offset(), end: range().end, quoted: true }; }
SingleQuoted = (!"'" Char)* { return { start: offset(), end: range().end, quoted: true }; }
Bare = (![#;] Char)* { return { start: offset(), end: range().end, quoted: false }; }

Char = "\\\n" / [^\n]
Gap = "\\\n" / [ \t]
Space = Gap / [\r\v\f]
