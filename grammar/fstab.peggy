// fstab, as libmount (util-linux 2.38) reads it. Every byte belongs to a node, so any text parses.
// Start rules: File, FieldParts

{{
  const field = (lead, raw, start) => ({ lead, raw, start: start + lead.length, end: start + lead.length + raw.length });
}}

// Lines go to `onLine` as they are read, so a large file is never held in memory as a tree.
File
  = (line:Line eol:$("\r"? "\n") { line.eol = eol; options.onLine(line); })*
    (&. line:Line eol:$EndOfFile { line.eol = eol; options.onLine(line); })?

Line
  = body:(Blank / Comment / Entry / Malformed) trail:Blanks
    { return { kind: body.kind, fields: body.fields, trail, eol: '', start: offset(), end: range().end }; }

Blank = &(Blanks EndOfLine) { return { kind: 'blank', fields: [] }; }

Comment = &(Blanks "#") fields:Field+ &(Blanks EndOfLine) { return { kind: 'comment', fields }; }

// Source, mount point and type are required. Whatever follows the sixth field is ignored.
Entry
  = source:Field target:Field type:Field options:Field? freq:Number? passno:Number?
    ignored:(&{ return passno !== null; } @Field)* &(Blanks EndOfLine)
    {
      const fields = [source, target, type];
      if (options) fields.push(options);
      if (freq) fields.push(freq);
      if (passno) fields.push(passno, ...ignored);
      return { kind: 'entry', fields };
    }

Malformed = fields:(lead:Blanks raw:$([^ \t\r\n]+ / "\r" !("\n" / !.))+ { return field(lead, raw, offset()); })+
  { return { kind: 'malformed', fields }; }

Field = lead:Blanks raw:$FieldText+ { return field(lead, raw, offset()); }

Number = lead:Blanks raw:$([\v\f\r]* [+-]? [0-9]+) &([ \t] / EndOfLine) { return field(lead, raw, offset()); }

// Only the one carriage return that ends a line is dropped.
FieldText = [^ \t\r\n\0]+ / !EndOfLine "\r"

Blanks = $[ \t]*
EndOfLine = "\r"? "\n" / EndOfFile

// A NUL makes its line malformed. On a last line without a final newline, it only ends the line.
EndOfFile = "\r"? ("\0" [^\n]*)? !.

// The inside of one field: a backslash is special only before exactly three octal digits.
FieldParts = (OctalRun / Literal)*

OctalRun = bytes:("\\" digits:$([0-7] [0-7] [0-7]) { return parseInt(digits, 8) & 0xff; })+
  { return { start: offset(), raw: text(), bytes }; }

Literal = raw:$([^\\]+ / "\\") { return { start: offset(), raw, bytes: null }; }
