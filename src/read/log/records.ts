// Turns a log, piece by piece, into the records that may be about a mount. The rest is never parsed or kept.
import { parse } from '../../../generated/log.js';

export interface LogRecord {
  /** The number of its line in the log. */
  readonly at: number;
  /** Undefined where the line does not say. `shell` stands for a command that somebody typed. */
  readonly program: string | undefined;
  readonly pid?: string | undefined;
  /** The unit whose process wrote it. */
  readonly unit?: string | undefined;
  readonly message: string;
  /** The whole line, without terminal escapes. It may hold a password. */
  readonly text: string;
  /** Seconds since 1970. */
  readonly time?: number | undefined;
  /** Seconds since the boot. */
  readonly uptime?: number | undefined;
}

type Head = Pick<LogRecord, 'program' | 'pid' | 'message' | 'time' | 'uptime'>;

const LONGEST_LINE = 65_536;
const LONGEST_MESSAGE = 2000;
/** Colours and cursor moves, also as `cat -v` and syslog write them; and window titles and links. */
const ESCAPES =
  /(?:\x1b|\^\[|#033|\\x1b|\\033|\u241b)\[[0-?]*[!-/]*[@-~]|\x1b[\]P][^\x07\x1b]*(?:\x07|\x1b\\)?|\x1b[(-+]?./g;
const CONTROLS = /[\0-\x08\x0b-\x1f\x7f\u200b\ufeff]|\^M$/g;
const MAY_NEED_CLEANING = /[^\t\n -~]|\^[[M]|#033|\\x1b|\\033/;
const JSON_ENTRY = /^\s*(data: )?\[?\{\s*"/;
const JSON_MESSAGE = /"MESSAGE" ?: ?"([^"\\]*(?:\\.[^"\\]*)*)/;
const JSON_PROGRAM = /"SYSLOG_IDENTIFIER" ?: ?"([^"]*)/;
/** The kubelet puts a command and its output into one event. */
const EVENT_BREAK = /(?:\\n| )(?=Mounting (?:command|arguments): |Output: )|\\n/;

const clean = (line: string) =>
  MAY_NEED_CLEANING.test(line) ? line.replace(ESCAPES, '').replace(CONTROLS, '').replaceAll('\xa0', ' ') : line;

/** journalctl writes a field as a list of bytes where it is not plain text. */
function fieldText(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  if (!Array.isArray(value)) return undefined;
  return typeof value[0] === 'number' ? new TextDecoder().decode(Uint8Array.from(value)) : fieldText(value[0]);
}

/** An entry as a line of `journalctl`, without the cost of parsing it. Undefined where its message is a list of bytes. */
function summaryOf(json: string): string | undefined {
  const message = JSON_MESSAGE.exec(json)?.[1];
  return message === undefined ? undefined : `${JSON_PROGRAM.exec(json)?.[1] ?? ''}: ${message}`;
}

function parseJournalEntry(json: string): Record<string, unknown> | undefined {
  try {
    return JSON.parse(json) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}

export class RecordReader {
  lineCount = 0;
  readonly #isWanted: (line: string) => boolean;
  readonly #take: (record: LogRecord) => void;
  #rest = '';
  /** An entry of `journalctl -o json-pretty`, while it is open. */
  #entry: string | undefined;
  #batch: { at: number; text: string }[] = [];

  constructor(isWanted: (line: string) => boolean, take: (record: LogRecord) => void) {
    this.#isWanted = isWanted;
    this.#take = take;
  }

  write(piece: string): void {
    const lines = (this.#rest + piece).split(piece.includes('\r') ? /\r*\n|\r+/ : '\n');
    this.#rest = (lines.pop() ?? '').slice(0, LONGEST_LINE);
    const isPlain = !MAY_NEED_CLEANING.test(piece);
    for (const [index, line] of lines.entries()) {
      const cut = line.length > LONGEST_LINE ? line.slice(0, LONGEST_LINE) : line;
      this.#readLine(isPlain && index > 0 ? cut : clean(cut));
    }
    this.#flush();
  }

  end(): void {
    if (this.#rest !== '') this.write('\n');
  }

  #readLine(line: string): void {
    if (line === '{') return void (this.#entry = line);
    if (this.#entry !== undefined && /^(\s|\}|$)/.test(line) && this.#entry.length < LONGEST_LINE) {
      this.#entry += line;
      if (line.startsWith('}')) this.#readEntry(this.#entry.replace(/,$/, ''), ++this.lineCount);
      return;
    }
    this.#entry = undefined;
    // journalctl's own remarks, such as that there are no entries.
    if (line === '' || line.startsWith('-- ')) return;
    const at = ++this.lineCount;
    if (JSON_ENTRY.test(line)) {
      const summary = summaryOf(line);
      const isWanted = summary === undefined || this.#isWanted(summary);
      if (!isWanted || this.#readEntry(line.slice(line.indexOf('{')).replace(/,$/, ''), at)) return;
    }
    if (!this.#isWanted(line)) return;
    const parts = /MountVolume|Mounting (command|arguments): /.test(line) ? line.split(EVENT_BREAK) : [line];
    for (const part of parts.slice(0, 20)) this.#batch.push({ at, text: part.slice(0, LONGEST_MESSAGE).trim() });
  }

  #readEntry(json: string, at: number): boolean {
    this.#entry = undefined;
    const entry = parseJournalEntry(json);
    const whole = fieldText(entry?.MESSAGE);
    if (!entry || whole === undefined) return false;
    this.#flush();
    const field = (name: string) => fieldText(entry[name]);
    const program = field('SYSLOG_IDENTIFIER') ?? field('_COMM') ?? field('_TRANSPORT') ?? 'systemd';
    const time = Number(field('__REALTIME_TIMESTAMP')) / 1e6 || undefined;
    const [pid, unit] = [field('_PID'), field('_SYSTEMD_UNIT')];
    for (const line of whole.slice(0, LONGEST_MESSAGE).split('\n')) {
      const message = clean(line).trim();
      this.#take({ at, program: clean(program), pid, unit: unit && clean(unit), message, text: message, time });
    }
    return true;
  }

  /** One call of the parser for many lines is much cheaper than one for each. */
  #flush(): void {
    const batch = this.#batch;
    if (batch.length === 0) return;
    this.#batch = [];
    const heads = parse(batch.map(({ text }) => text).join('\n')) as Head[];
    for (const [index, { at, text }] of batch.entries()) {
      const { program, pid, message, time, uptime } = heads[index] as Head;
      this.#take({ at, program, pid, message, text, time, uptime });
    }
  }
}
