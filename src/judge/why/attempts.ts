// Groups the messages of systemd, mount(8) and the kernel about one failed mount. A log interleaves them.
import { errnoIn } from '../../base/text/errno.js';
import type { Mount } from '../../model/boot/mount.js';
import { isNear, secondsBetween, type Incident, type LogFacts, type MountOutput } from '../../read/log/log-facts.js';
import { PARSER_MESSAGE } from '../../read/log/read-log.js';
import type { LogRecord } from '../../read/log/records.js';
import { matchesFullName } from '../../read/log/unit-names.js';
import { isSameWriter, type LogWriter, type LogWriters } from './filesystems.js';
import type { KnownFstab } from './known-fstab.js';

export interface LoggedAttempt {
  incident?: Incident | undefined;
  output?: MountOutput | undefined;
  /** Outputs that could equally belong to this mount, where several mounts failed at once and no output names one. */
  otherOutputs?: MountOutput[];
  kernel: LogRecord[];
  target: string | undefined;
  mount: Mount | undefined;
}

/** Lines of one driver about one attempt. */
export interface Burst {
  readonly writer: LogWriter | undefined;
  readonly records: LogRecord[];
}

/** systemd tries these options on every boot, and continues without them on an older kernel. */
export const TRIED_BY_SYSTEMD = /^(cgroup2?|proc): |^tmpfs: .*'(noswap|usrquota|grpquota)'/;
const BURST = { lines: 30, seconds: 15 };
const SHARE = /(?:\/\/|\\\\)[^/\\\s]+[/\\]\S.*/;

const slashed = (text: string) => text.replaceAll('\\', '/').toLowerCase();
const lastOf = <Item>(items: readonly Item[]) => items.at(-1) as Item;
const deviceOf = ({ message }: LogRecord) => /^[\w-]+(?: \w+)? ?\((?:device )?([a-z][\w-]*)/i.exec(message)?.[1];

export const errnoOf = (records: readonly LogRecord[]): string | undefined =>
  records.map(({ message }) => errnoIn(message)).findLast(Boolean);

/** The source as mount(8) prints it. */
export const printedSource = (records: readonly LogRecord[] = []): string | undefined =>
  records
    .map(
      ({ message }) =>
        /(?:superblock on|filesystem on|^mounting|cannot mount|Failed to mount) ([^\s,]+?)\.?(?:[\s,]|$)/.exec(
          message,
        )?.[1],
    )
    .find(Boolean);

/** Whether a line names the source of a mount, its server, or a path or name in its options. */
function mentions(records: readonly LogRecord[], { source, servers, checked }: Mount): boolean {
  const words = new Set(records.flatMap(({ message }) => slashed(message).split(/[\s'"`=,]|: |:$/)));
  const options = checked?.entry.own.flatMap(({ name, value }) => (value?.startsWith('/') ? [value] : [name])) ?? [];
  const quoted = records.flatMap(({ message }) => /['"`]([\w.-]+)/.exec(message)?.[1] ?? []);
  return (
    namesSource(records, source) ||
    options.some((word) => (word.startsWith('/') ? words.has(slashed(word)) : quoted.includes(word))) ||
    (!records.some(({ message }) => SHARE.test(message)) && servers.some((server) => words.has(server)))
  );
}

function namesSource(records: readonly LogRecord[], source: string): boolean {
  const own = `${slashed(source)}/`;
  return records.some(({ message }) => {
    const share = SHARE.exec(message)?.[0];
    if (share && own.startsWith(`${slashed(share)}/`)) return true;
    return /[/=]/.test(source) && message.split(/[\s()]+|, |\.$/).includes(source);
  });
}

/** Whether the lines name a share or an export, and it is not this one. */
function namesOtherSource(records: readonly LogRecord[], { source }: Mount): boolean {
  const namesAny = records.some(({ message }) => SHARE.test(message) || /mounting \S+:\//.test(message));
  return namesAny && !namesSource(records, source);
}

function burstsOf(kernel: readonly LogRecord[], writers: LogWriters): Burst[] {
  const bursts: Burst[] = [];
  for (const record of kernel) {
    const writer = writers.ofLine(record.message);
    const open = bursts.slice(-8).findLast(({ writer: other, records }) => {
      const [last, device] = [lastOf(records), deviceOf(record)];
      if (!writer || !other || !isSameWriter(writer, other) || record.at - last.at > BURST.lines) return false;
      if ((secondsBetween(last, record) ?? 0) > BURST.seconds) return false;
      if (PARSER_MESSAGE.test(record.message) || PARSER_MESSAGE.test(last.message))
        return record.message === last.message;
      return (
        !/return code = /.test(last.message) && records.every((it) => !device || (deviceOf(it) ?? device) === device)
      );
    });
    if (open) open.records.push(record);
    else bursts.push({ writer, records: [record] });
  }
  return bursts;
}

export class AttemptFinder {
  readonly #writers: LogWriters;
  readonly #fstab: KnownFstab | undefined;

  constructor(writers: LogWriters, fstab: KnownFstab | undefined) {
    this.#writers = writers;
    this.#fstab = fstab;
  }

  writerOfMount(mount: Mount | undefined): LogWriter | undefined {
    const type = mount?.checked?.type ?? mount?.type;
    return type === undefined || type === 'auto' ? undefined : this.#writers.ofType(type);
  }

  writerOfLines(records: readonly LogRecord[] = []): LogWriter | undefined {
    // From util-linux 2.39, mount(8) repeats the kernel's message.
    const messages = records.map(({ message }) => message.replace(/^.*? failed: (?=\S+: )/, ''));
    const named = messages.map((message) => this.#writers.ofLine(message)).find(Boolean);
    return named ?? this.#writers.ofSource(printedSource(records));
  }

  /** A type may be mounted through another's helper, so only what is plainly another kind of mount is ruled out. */
  #mayHaveSaid(mount: Mount | undefined, writer: LogWriter | undefined): boolean {
    const own = this.writerOfMount(mount);
    if (!mount || !writer || (own && isSameWriter(own, writer))) return true;
    if (mount.bind || mount.role === 'swap') return false;
    if (!own || writer.type === 'fuse') return !own || own.type.startsWith('fuse');
    return writer.hasHelper
      ? !own.hasHelper && mount.servers.length > 0 && !own.type.startsWith('fuse')
      : !own.hooks ||
          own.hooks.logPrefix?.source === writer.hooks?.logPrefix?.source ||
          own.type.slice(0, 4) === writer.type.slice(0, 4);
  }

  /** The one line of fstab that lines without a mount point can be about. */
  mountFor(records: readonly LogRecord[]): Mount | undefined {
    const writer = this.writerOfLines(records);
    const mounts = this.#fstab?.model.mounts ?? [];
    const possible = mounts.filter((mount) => this.#mayHaveSaid(mount, writer) && !namesOtherSource(records, mount));
    const named = possible.filter((mount) => mentions(records, mount));
    const bySource = named.filter(({ source }) => namesSource(records, source));
    // Many lines share a type of disk, and the one that failed need not be in the file.
    const isTypeEnough = mounts.length === 1 || writer?.hasHelper;
    return [bySource, named, isTypeEnough ? possible : []].find(({ length }) => length > 0 && length < 2)?.[0];
  }

  /** The attempts that systemd or mount(8) reports, with their output. */
  attemptsIn({ incidents, outputs }: LogFacts): LoggedAttempt[] {
    const mountAt = (target: string | undefined) => (target === undefined ? undefined : this.#fstab?.mountAt(target));
    const attempts = incidents
      .filter(({ kind, isSkipped }) => kind === 'mount' && !isSkipped)
      .map((incident): LoggedAttempt => ({
        incident,
        kernel: [],
        target: incident.name,
        mount: mountAt(incident.name),
      }));
    const unnamed: MountOutput[] = [];
    for (const output of outputs) {
      const { target } = output;
      const known = target === undefined ? undefined : attempts.find((it) => matchesFullName(it.target ?? '', target));
      if (known) Object.assign(known, { output, target, mount: mountAt(target) });
      else if (target !== undefined) attempts.push({ output, kernel: [], target, mount: mountAt(target) });
      else unnamed.push(output);
    }
    const rest = this.#pairOutputs(attempts, unnamed);
    const said = (output: MountOutput | undefined) => output?.records.map(({ message }) => message).join('\n');
    const taken = new Set(attempts.map(({ output }) => said(output)));
    for (const output of new Map(rest.map((it) => [said(it), it])).values())
      if (!taken.has(said(output))) attempts.push({ output, kernel: [], target: undefined, mount: undefined });
    return attempts;
  }

  /** Gives each failed unit the output that came with it. Returns the outputs that are left. */
  #pairOutputs(attempts: readonly LoggedAttempt[], outputs: readonly MountOutput[]): MountOutput[] {
    const free = new Set(outputs);
    const waiting = attempts.filter(({ incident, output }) => incident && !output);
    const candidates = ({ incident, mount }: LoggedAttempt) =>
      [...free].filter(
        ({ records }) =>
          (records[0]?.program === undefined || isNear(lastOf(records), lastOf(incident?.records ?? []))) &&
          this.#mayHaveSaid(mount, this.writerOfLines(records)) &&
          !(mount && namesOtherSource(records, mount)),
      );
    const give = (attempt: LoggedAttempt, output: MountOutput | undefined) =>
      output && free.delete((attempt.output = output));
    for (const attempt of waiting) {
      const { mount } = attempt;
      give(
        attempt,
        candidates(attempt).findLast(({ records }) => mount && namesSource(records, mount.source)),
      );
    }
    const end = ({ incident }: LoggedAttempt) => lastOf(incident?.records ?? []).at;
    let previous = 0;
    for (const attempt of waiting.filter(({ output }) => !output).toSorted((a, b) => end(a) - end(b))) {
      const all = candidates(attempt);
      const before = all.filter(({ records }) => (records[0]?.at ?? 0) <= end(attempt));
      const fresh = before.filter(({ records }) => lastOf(records).at > previous);
      const isShared = waiting.some(
        (other) => other !== attempt && !other.output && candidates(other).includes(fresh[0] as MountOutput),
      );
      if (isShared && fresh.length > 1) {
        give(attempt, fresh[0]);
        for (const it of waiting) if (it === attempt || !it.output) it.otherOutputs ??= fresh;
      } else give(attempt, before.at(-1) ?? all[0]);
      previous = end(attempt);
    }
    return [...free];
  }

  /** How well a burst fits an attempt. Undefined where it cannot be about it. */
  #fit(attempt: LoggedAttempt, { writer, records }: Burst): number | undefined {
    const { mount, output, incident } = attempt;
    const own = output?.records ?? incident?.records ?? [];
    const [anchor, last] = [lastOf(own), lastOf(records)];
    // Pasted output has no time, so the newest lines of dmesg are the ones about it.
    const isPasted = !incident && anchor.pid === undefined && anchor.time === undefined && anchor.uptime === undefined;
    if (!isPasted && !isNear(anchor, last)) return undefined;
    const isTried =
      TRIED_BY_SYSTEMD.test(last.message) && attempt.target !== '/proc' && printedSource(own) !== writer?.type;
    if (isTried && !(mount && mentions(records, mount))) return undefined;
    const said = this.writerOfLines(output?.records);
    if (!this.#mayHaveSaid(mount, writer) || (said?.hasHelper && writer && !isSameWriter(said, writer)))
      return undefined;
    if (mount && writer?.hasHelper && namesOtherSource(records, mount)) return undefined;

    const source = printedSource(own) ?? mount?.source ?? '';
    const [device, ownDevice] = [records.map(deviceOf).find(Boolean), /^\/dev\/(\w+)$/.exec(source)?.[1]];
    if (device && ownDevice && ownDevice !== 'root' && device !== ownDevice) return undefined;
    if (!mount && writer && /^\/dev\//.test(source) && (writer.hasHelper || (writer.hooks && !writer.isOnDisk)))
      return undefined;
    const [errno, ownErrno] = [errnoOf(records), errnoOf(output?.records ?? [])];
    if (writer?.hasHelper && errno && ownErrno && errno !== ownErrno) return undefined;
    const isNamed = (device && device === ownDevice) || (mount && mentions(records, mount)) || source === writer?.type;
    const closeness = isPasted ? last.at / 1e9 : 1 / (2 + Math.abs(last.at - anchor.at));
    return (isNamed ? 4 : 0) + (errno && errno === ownErrno ? 2 : 0) + closeness;
  }

  /** Gives each attempt its kernel lines. `worth` scores how much a burst would explain. Returns the other bursts. */
  addKernelLines(
    attempts: readonly LoggedAttempt[],
    kernel: readonly LogRecord[],
    worth: (attempt: LoggedAttempt, burst: Burst) => number,
  ): Burst[] {
    const bursts = burstsOf(kernel, this.#writers);
    const pairs = attempts.flatMap((attempt) =>
      bursts
        .flatMap((burst) => {
          const fit = this.#fit(attempt, burst);
          return fit === undefined ? [] : [{ attempt, burst, fit }];
        })
        .toSorted((a, b) => b.fit - a.fit)
        .slice(0, 40)
        .map((pair) => ({ ...pair, fit: pair.fit + worth(attempt, pair.burst) })),
    );
    const taken = new Set<Burst>();
    for (const { attempt, burst } of pairs.toSorted((a, b) => b.fit - a.fit)) {
      if (taken.has(burst) || attempt.kernel.length > 0) continue;
      attempt.kernel = burst.records;
      taken.add(burst);
    }
    const fitting = new Set(pairs.map(({ burst }) => burst));
    return bursts.filter((burst) => !fitting.has(burst));
  }
}
