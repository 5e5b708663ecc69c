// Lines of a log as people paste them: journalctl's short formats, syslog files, dmesg, `systemctl status`, a console,
// a shell, and the events of a pod. Terminal escapes are already removed. Any other line is a bare message.

// The name keeps Peggy from collecting what it expected, which nobody reads.
Log "log" = Line|.., "\n"|

Line = Margin head:Head? message:$[^\n]* { return { ...head, message }; }

// Indentation, the quoting of a mail, and the line numbers of `grep -n`.
Margin = ([ \t>`"|\u2502] / [0-9]+ ":" !([0-9] [0-9] ":"))*

Head
  = time:Uptime _ tag:(Tagged / KnownTag)? { return { ...time, program: 'kernel', ...tag }; }
  / time:Date _ tag:(Tagged / KnownTag)? { return { ...time, program: 'kernel', ...tag }; }
  / ConsoleMark { return { program: 'systemd' }; }
  / Prompt { return { program: 'shell' }; }
  / "Output:" _ { return { program: 'mount' }; }
  / Tagged
  / KnownTag

// Who wrote the line.

Tagged = Host? program:Program "[" pid:Digits "]:" _ { return { program, pid }; }

// Without a process id, a program's name looks like the start of a message, as in `ext4: Bad value`.
KnownTag = Host? program:KnownProgram ":" _ time:(@Uptime _)? { return { program, ...time }; }

KnownProgram = $("kernel" / "systemd" [a-z-]* / "dracut" [a-z-]* / "mount" / "swapon" / "fsck")

Host = [A-Za-z0-9_.-]+ " "

Program = $[^ \t\n[:]+

// When it was written. `uptime` and `time` are in seconds.

Uptime
  = Level? "[" _ seconds:$(Digits "." Digits) [^\]\n]* "]" Caller? { return { uptime: Number(seconds) }; }
  / Level? "[" (_ "+" Digits "." Digits / [^\]\n:]* ":" [0-9] [0-9] [^\]\n]*) "]" { return {}; }

Level = "<" Digits ">" / [a-z]+ _ ":" [a-z]+ _ ": "

Caller = "[" _ [TC] Digits "]"

Date
  = day:$IsoDay "T" clock:$Clock zone:$("Z" / [+-] [0-9:]+)? {
      return { time: Date.parse(`${day}T${clock.replace(',', '.')}${zone}`) / 1000 || undefined };
    }
  / (Word _)? IsoDay " " Clock (" " ([A-Z]|2..5| / [+-] Digits) &" ")? { return {}; }
  / Word _ Digits _ Clock { return {}; }
  / seconds:$([0-9]|9..| "." Digits) { return { time: Number(seconds) }; }

IsoDay = Digits "-" Digits "-" Digits

Clock = Digits ":" Digits ":" Digits ([.,] Digits)?

// A console and a shell.

ConsoleMark = "[" ("FAILED" / "DEPEND" / _ ("TIME" / "OK" / "SKIP" / "!!" / "*"+) _) "]" _

Prompt
  = ("[" [^\]\n]* "]" / [A-Za-z0-9_.-]+ "@" [^ \n$#]* (" " [~/] [^ \n$#]*)?)? _ [$#%] " "+
  / "(initramfs) " &[^\n]

Word = [^ \t\n]+

Digits = $[0-9]+

_ = [ \t]*
