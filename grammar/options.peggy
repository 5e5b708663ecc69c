// Comma-separated mount options. Each program splits them in its own way, so each dialect is a start rule.
// Items carry their text and position; what lies between them is the separators.
// Start rules: Libmount, Plain, Trimmed, Doubled, DoubledInPassword

{{
  const item = (name, value, text, start) => ({ name, value, text, start, unclosed: false });
  const list = (items, last) => (last && items.push(last), items);
}}

// libmount: double quotes protect commas, empty items are dropped, and an unclosed quote runs to the end.
Libmount = Commas items:QuotedItem|.., "," Commas| Commas last:UnclosedItem? { return list(items, last); }

QuotedItem = &[^,] name:$("="? ([^,="]+ / Quoted)*) value:("=" @$([^,"]+ / Quoted)*)? !'"'
  { return item(name, value, text(), offset()); }

UnclosedItem = $.+ { return { ...item(text(), null, text(), offset()), unclosed: true }; }

Quoted = '"' [^"]* '"'

// mount.cifs: every comma separates, and an empty item is an item unless it is the last.
Plain = items:(@PlainItem ",")* last:(&. @PlainItem)? { return list(items, last); }

PlainItem = name:$[^,=]* value:("=" @$[^,]*)? { return item(name, value, text(), offset()); }

// ncpmount: like Plain, but spaces and tabs before an item are dropped.
Trimmed = items:(Blanks @PlainItem ",")* Blanks last:(&. @PlainItem)? { return list(items, last); }

// The cifs driver from Linux 5.12: two commas stand for one, in any option.
Doubled = items:(@DoubledItem ",")* last:DoubledItem? $.* { return list(items, last); }

DoubledItem = &[^,] name:$([^,=]+ / ",,")* value:("=" @DoubledValue)?
  { return item(name, value, text(), offset()); }

DoubledValue = raw:$([^,]+ / ",,")* { return raw.includes(',') ? raw.replaceAll(',,', ',') : raw; }

// Earlier cifs drivers: two commas stand for one in a password only, and empty items are dropped.
DoubledInPassword = Commas items:(@OldItem "," Commas)* last:OldItem? { return list(items, last); }

OldItem = PasswordItem / &[^,] @PlainItem

PasswordItem = name:("password" / "pass") "=" value:DoubledValue { return item(name, value, text(), offset()); }

Commas = $[,]*
Blanks = $[ \t]*
