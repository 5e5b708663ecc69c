// A line of fstab as glibc's getmntent(3) reads it. It rejects no line: missing fields are empty, and
// whatever follows the fourth is read as numbers or ignored. Only spaces and tabs separate.
// Start rules: Line, Decoded

Line = Blanks fields:(Comment / (@Field Blanks)|0..4|) .* { return fields; }

Comment = "#" { return []; }

Field = raw:$[^ \t\0]+ { return { lead: '', raw, start: options.base + offset(), end: options.base + range().end }; }

Blanks = [ \t]*

// Of libmount's octal escapes it decodes only four, and it also reads two backslashes as one.
Decoded = parts:(Escape / $[^\\]+ / "\\")* { return parts.join(''); }

Escape
  = "\\" code:("040" / "011" / "012" / "134") { return String.fromCharCode(parseInt(code, 8)); }
  / "\\\\" { return '\\'; }
