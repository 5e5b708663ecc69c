// Reads a log as a stream, and keeps a bounded number of records whatever its size.
import { BOOT_WORDS, BootIncidents } from './boot-incidents.js';
import { isNear, type LogFacts, type MountOutput } from './log-facts.js';
import { readMountCommand } from './mount-command.js';
import { RecordReader, type LogRecord } from './records.js';
import { namedUnit } from './unit-names.js';

/** The limit for kernel lines, and for outputs. Past it, older ones are dropped, except those near a failure. */
const MOST_KEPT = 1000;
const MOST_REPEATS = 300;
const LONGEST_REPEATED = 1000;
const MOST_OUTPUT_LINES = 12;
/** A helper's lines that match no pattern may come between two that belong together. */
const OUTPUT_GAP = 4;

const MOUNT_WORDS =
  /(?:mount|swapon|remount-fs)(?:\.\w+)?(?:\[\d+\])?: |[$#%)] (?:sudo )?mount|^\s*(?:sudo )?mount[ .]|ExecMount=|MountVolume|Error mounting |SELinux: (?:security_context|mount invalid)|Mounting arguments|Output: |Unknown parameter|(?:Bad|Unexpected) value|mount option|fuse(?:rmount3?)?: |sh: .*not found|wrong fs type|unknown filesystem type|special device|mount point/;
/** A password with a comma after it, in any line: sudo and Ansible log the options that they were given. */
const PASSWORD_AND_COMMA = /pass\w{0,8}=[^\s,]{0,256},\S*/i;
/** The messages of the kernel's option parsers, which start with the type. */
export const PARSER_MESSAGE =
  /^([\w.]+): (?:Unknown parameter|(?:Bad|Unexpected|Missing) value|(?:Unrecognized|Bad) mount option)/;
/** What mount(8) and FUSE print, where somebody has left out the program's name. */
const BARE_OUTPUT =
  /^(fuse: (?!Unknown parameter|init)|fusermount3?: |(\/bin\/)?sh: .*not found$|(\/.*: )?(wrong fs type|unknown filesystem type|special device|mount point ))/;
/** udisks and Ansible pass on what mount(8) said. */
const PASSED_ON = /Error mounting (?:\S+ at )?(\/.*?): (?:mount: )?(.+)/;
/** These start with a path too, which is not the mount point. */
const NO_TARGET = /^\/((usr\/)?s?bin\/|etc\/fstab|dev\/(?!shm|pts|hugepages|mqueue))/;

/** A piece of a long string keeps all of it alive, so what is kept is copied. */
const copy = (text: string) => ` ${text}`.slice(1);
const keep = (record: LogRecord): LogRecord => ({
  ...record,
  program: record.program && copy(record.program),
  unit: record.unit && copy(record.unit),
  message: copy(record.message),
  text: copy(record.text),
});

function targetIn({ message, program }: LogRecord): string | undefined {
  if (program === 'swapon') return /^(?:cannot open )?(\/.*?): /.exec(message)?.[1];
  const [, own, busybox, old, nfs] =
    /^(\/[^:]*): |^mounting \S+ on (\/.*) failed: |mount point (\/.*) (?:does not|is not)|^mount\.\w+: .* (?:on|for) (\/\S*)$/.exec(
      message,
    ) ?? [];
  return own && NO_TARGET.test(own) ? undefined : (own ?? busybox ?? old ?? nfs);
}

export class LogReader {
  readonly #records: RecordReader;
  readonly #boot = new BootIncidents(keep);
  readonly #prefixes: readonly RegExp[];
  #outputs: MountOutput[] = [];
  #kernel: LogRecord[] = [];
  readonly #repeats = new Map<string, { count: number }>();
  readonly #passwordOptions = new Set<string>();
  #command: MountOutput['command'];

  /** `prefixes` match the lines of each filesystem's driver and programs. */
  constructor(prefixes: readonly RegExp[]) {
    this.#prefixes = prefixes;
    const starts = prefixes.map(({ source }) => source.replace(/(?<![[\\])\^/g, ''));
    const ownLine = new RegExp(`(?:^[ \\t>\`"]*|[:\\]\\d] +|" ?: ?")(?:${starts.join('|') || '$.'})`);
    const isWanted = (line: string) =>
      BOOT_WORDS.test(line) ||
      MOUNT_WORDS.test(line) ||
      PASSWORD_AND_COMMA.test(line) ||
      ownLine.test(line) ||
      this.#boot.mayResolve(line);
    this.#records = new RecordReader(
      (line) => isWanted(line) && !this.#isRepeated(line),
      (record) => this.#read(record),
    );
  }

  write(piece: string): void {
    this.#records.write(piece);
  }

  end(): LogFacts {
    this.#records.end();
    const boot = this.#boot;
    boot.end();
    return {
      lineCount: this.#records.lineCount,
      incidents: [...boot.all.values()],
      outputs: this.#outputs,
      kernel: this.#kernel,
      passwordOptions: [...this.#passwordOptions],
      shell: boot.shell,
      hasBooted: boot.hasBooted,
      isTruncated: boot.isTruncated,
    };
  }

  /** A mount that is tried every few seconds fills a log with the same lines, and the later ones add nothing. */
  #isRepeated(line: string): boolean {
    const message = line.slice(line.indexOf(': ') + 1);
    const seen = this.#repeats.get(message);
    if (seen) return ++seen.count > MOST_REPEATS;
    if (this.#repeats.size >= MOST_KEPT * 5) this.#repeats.clear();
    if (message.length < LONGEST_REPEATED) this.#repeats.set(copy(message), { count: 1 });
    return false;
  }

  #read(given: LogRecord): void {
    this.#keepPasswordOptions(given);
    // `journalctl -o with-unit` gives the unit in the place of the program.
    const unit = /\.(mount|swap)$/.test(given.program ?? '') ? given.program : given.unit;
    const [prefix = '', prefixProgram] = /^(?:(mount|swapon): )+\s*/.exec(given.message) ?? [];
    const program =
      prefixProgram ?? (unit && /\.(mount|swap)$/.test(unit) && given.program !== 'systemd' ? 'mount' : given.program);
    const record =
      prefix || program !== given.program
        ? { ...given, unit, program, message: given.message.slice(prefix.length) }
        : given;
    if (this.#boot.read(record)) return;

    const { message } = record;
    const [, passedFor, passedOn] = PASSED_ON.exec(message) ?? [];
    if (passedOn) return this.#addOutput({ ...record, message: passedOn }, passedFor);
    const isOwn = () => this.#prefixes.some((pattern) => pattern.test(message));
    if (
      program === 'shell' ||
      (program === undefined && /^(Mounting arguments|Process:|sudo mount|mount -)/.test(message))
    ) {
      const command = readMountCommand(message);
      this.#command = command && { ...command, record: keep(record) };
    } else if (/MountVolume\.\w+ failed/.test(message)) {
      if (!/exit status \d+$/.test(message)) this.#addOutput(record);
    } else if (/^(mount(\.\w+)?|swapon|systemd-remount-fs)$/.test(program ?? '')) {
      if (!/^dmesg\(1\)|exited with exit status/.test(message)) this.#addOutput(record);
    } else if (program === 'kernel') {
      if (isOwn() || PARSER_MESSAGE.test(message) || message.startsWith('SELinux: ')) this.#addKernelLine(record);
    } else if (program === undefined) {
      // Without a name before it, only the form of a line shows whether a driver or a helper wrote it.
      if (
        PARSER_MESSAGE.test(message) ||
        (isOwn() && /^(?!mount|ssh)[\w-]+(:| \(| error| warning)/.test(message) && !/^(read|error)/.test(message))
      )
        this.#addKernelLine(record);
      else if (isOwn() || BARE_OUTPUT.test(message)) this.#addOutput(record);
    }
  }

  #keepPasswordOptions({ message }: LogRecord): void {
    const [options] = PASSWORD_AND_COMMA.exec(message) ?? [];
    if (options === undefined) return;
    const [oldest = ''] = this.#passwordOptions.add(copy(options));
    if (this.#passwordOptions.size > MOST_KEPT) this.#passwordOptions.delete(oldest);
  }

  #addKernelLine(record: LogRecord): void {
    if (this.#kernel.push(keep(record)) > MOST_KEPT) this.#kernel = this.#pruned(this.#kernel, (it) => it);
  }

  #addOutput(record: LogRecord, mountPoint?: string): void {
    const { pid, unit, at } = record;
    const ofUnit = unit && /\.(mount|swap)$/.test(unit) ? namedUnit(unit).name : undefined;
    const target = mountPoint ?? ofUnit ?? targetIn(record);
    const isSame = ({ records, target: known }: MountOutput) => {
      const last = records.at(-1) as LogRecord;
      const isClose = pid ? isNear(last, record) : at - last.at <= OUTPUT_GAP && !this.#hasFailedSince(last);
      return last.pid === pid && isClose && (!target || !known || target === known);
    };
    let output = this.#command ? undefined : this.#outputs.slice(pid ? -8 : -1).findLast(isSame);
    if (!output) {
      const command = this.#command && at - this.#command.record.at <= 4 * OUTPUT_GAP ? this.#command : undefined;
      this.#command = undefined;
      output = { records: [], target: command?.target, command };
      if (this.#outputs.length >= MOST_KEPT)
        this.#outputs = this.#pruned(this.#outputs, ({ records }) => records[0] as LogRecord);
      this.#outputs.push(output);
    }
    output.target ??= target;
    if (output.records.push(keep(record)) > MOST_OUTPUT_LINES) output.records.splice(1, 1);
  }

  #hasFailedSince({ at }: LogRecord): boolean {
    return this.#boot.lastFailureAt > at;
  }

  #pruned<Item>(items: Item[], recordOf: (item: Item) => LogRecord): Item[] {
    const failures = [...this.#boot.all.values()].flatMap(({ kind, records }) =>
      kind === 'mount' ? records.slice(-1) : [],
    );
    const older = items.slice(0, -MOST_KEPT / 4);
    const near = older.filter((item) => failures.some((failure) => isNear(failure, recordOf(item))));
    return [...near.slice(0, MOST_KEPT / 4), ...items.slice(-MOST_KEPT / 4)];
  }
}
