// From what is kept of a log to its failures, each with its first cause.
import { errnoIn } from '../../base/text/errno.js';
import type { RunSettings } from '../../engine/pipeline/run.js';
import type { Cause } from '../../engine/plugin-api/diagnosis.js';
import type { Mount } from '../../model/boot/mount.js';
import type { Incident, LogFacts } from '../../read/log/log-facts.js';
import type { LogRecord } from '../../read/log/records.js';
import { matchesFullName, isTruncatedName, namedUnit } from '../../read/log/unit-names.js';
import { AttemptJudge } from './attempt-causes.js';
import { AttemptFinder, errnoOf, TRIED_BY_SYSTEMD, type LoggedAttempt, type Burst } from './attempts.js';
import {
  awaitedDevices,
  cycleCause,
  droppedLineCauses,
  failedRemount,
  incidentCauses,
  mountsInCycle,
  readOnlyRoot,
} from './boot-messages.js';
import type { LogWriters } from './filesystems.js';
import type { KnownFstab } from './known-fstab.js';
import { unknownCause } from './mount-messages.js';

/** A failure as the log shows it, before it is compared with the model. */
export interface LoggedFailure {
  target: string | undefined;
  mount: Mount | undefined;
  /** For a line that makes no mount. */
  line?: number | undefined;
  causes: readonly Cause[];
  records: readonly LogRecord[];
  /** The failure that this one only follows from. */
  follows?: LoggedFailure | undefined;
  /** What failed first: the mount itself, or something that it needs. */
  incident?: Incident | undefined;
  attempt?: LoggedAttempt;
  isResolved?: boolean | undefined;
  /** It happened in the boot loader or the initramfs, which take the root from the kernel's command line. */
  isEarly?: boolean;
}

/** A longer log is a full system log, where some mounts are expected to fail. A shorter one is about one failure. */
const LONGEST_EXCERPT = 60;
const BLOCK_DEVICE = /^\/dev\/(?!tty|tpm|hvc|virtio-ports|vmbus|input|snd|dri|ptp|net|serial|infiniband)|^\u2026/;
/** Where an initramfs mounts the root, and what it then moves there. */
const NEW_ROOT = /^\/(sysroot|root)(?=\/|$)/;

/** mount(8) also prints hints and warnings, and systemd also logs what it ignores. */
const reportsFailure = ({ incident, output }: LoggedAttempt): boolean =>
  incident
    ? output !== undefined || !incident.records.every(({ message }) => message.includes(', ignoring'))
    : (output?.records ?? []).some(
        ({ message }) =>
          (/\b(error|failed)\b/i.test(message) || errnoIn(message)) &&
          !/warning|mount\(2\):|portmap query/i.test(message),
      );

const isWithin = (path: string, directory: string) => path.startsWith(directory === '/' ? '/' : `${directory}/`);
const startOf = ({ incident, records }: LoggedFailure) => incident?.firstAt ?? Math.min(...records.map(({ at }) => at));

export class LogExplainer {
  readonly #facts: LogFacts;
  readonly #fstab: KnownFstab | undefined;
  readonly #finder: AttemptFinder;
  readonly #judge: AttemptJudge;
  readonly #mountOfCommand: (line: string) => Mount | undefined;
  readonly #failures: LoggedFailure[] = [];

  constructor(
    facts: LogFacts,
    settings: RunSettings,
    writers: LogWriters,
    fstab: KnownFstab | undefined,
    mountOfCommand: (line: string) => Mount | undefined,
  ) {
    this.#facts = facts;
    this.#fstab = fstab;
    this.#finder = new AttemptFinder(writers, fstab);
    this.#judge = new AttemptJudge(settings, this.#finder);
    this.#mountOfCommand = mountOfCommand;
  }

  /** Each first cause in the order of the log, and after it what followed from it. */
  failures(): LoggedFailure[] {
    this.#addAttempts();
    this.#addSkippedMounts();
    for (const incident of this.#facts.incidents) this.#addOther(incident);
    const { shell } = this.#facts;
    if (shell && this.#failures.length === 0)
      this.#failures.push({
        target: undefined,
        mount: undefined,
        causes: [unknownCause(shell.of === 'initramfs-tools' ? ['cat', '/proc/cmdline'] : ['journalctl', '-xb'])],
        records: [shell.record],
      });
    for (const failure of this.#failures) failure.isEarly = this.#isEarly(failure);
    const sorted = this.#failures.toSorted((a, b) => startOf(a) - startOf(b));
    return sorted
      .filter(({ follows }) => !follows)
      .flatMap((first) => [first, ...sorted.filter(({ follows }) => follows === first)]);
  }

  #isEarly({ incident, target }: LoggedFailure): boolean {
    if (incident?.kind === 'initramfs' || incident?.name.startsWith('/sysroot')) return true;
    const { shell } = this.#facts;
    return shell !== undefined && shell.of !== 'systemd' && /^(\/|\/usr)?$/.test(target ?? '');
  }

  #incidents(kind: Incident['kind']): Incident[] {
    return this.#facts.incidents.filter((incident) => incident.kind === kind);
  }

  /** The mount point as the running system has it. Null for a failure that only follows from that of the root. */
  #afterSwitchRoot({ target, output }: LoggedAttempt): string | undefined | null {
    const isBusybox =
      output?.records.some(({ message }) => message.startsWith('mounting ')) && this.#facts.shell?.of !== 'systemd';
    if (target === undefined || !NEW_ROOT.test(target) || (target.startsWith('/root') && !isBusybox)) return target;
    const path = target.replace(NEW_ROOT, '') || '/';
    return /^\/(dev|run|sys|proc)$/.test(path) ? null : path;
  }

  #addAttempts(): void {
    const judge = this.#judge;
    const attempts = this.#finder.attemptsIn(this.#facts).filter((attempt) => {
      const target = this.#afterSwitchRoot(attempt);
      if (target && target !== attempt.target) Object.assign(attempt, { target, mount: this.#fstab?.mountAt(target) });
      const line = attempt.output?.command?.line;
      const typed = line === undefined ? undefined : this.#mountOfCommand(line);
      // systemd's own command is the line of fstab, but one that was typed may differ from it.
      if (typed && !(attempt.incident && attempt.mount)) attempt.mount = typed;
      return target !== null && (reportsFailure(attempt) || (!attempt.incident && judge.causes(attempt).length > 0));
    });
    const open = attempts.filter((attempt) => judge.decisive(attempt).length !== 1);
    const worth = (attempt: LoggedAttempt, { records }: Burst) =>
      [0, 10][judge.byFilesystem({ ...attempt, output: undefined, kernel: records }).length] ?? 5;
    const left = this.#finder.addKernelLines(open, this.#facts.kernel, worth);

    for (const attempt of [...attempts, ...this.#attemptsOfKernel(left, attempts.length > 0)]) {
      const { incident, output, kernel } = attempt;
      const said = [...(output?.records ?? []), ...kernel];
      if (attempt.target === undefined) attempt.mount ??= this.#finder.mountFor(said);
      // systemd has not given up on a mount that keeps trying in the background.
      const isInBackground =
        !incident && attempt.target === undefined && attempt.mount?.background && this.#facts.hasBooted;
      if (!isInBackground && (attempt.target === undefined || isTruncatedName(attempt.target)))
        attempt.target = attempt.mount?.where;
      const causes = judge.causes(attempt);
      const records = [...(output?.command ? [output.command.record] : []), ...said, ...(incident?.records ?? [])];
      const isInInitramfs = incident?.name.startsWith('/sysroot');
      const check = attempt.target && incident && !isInInitramfs ? ['systemctl', 'status', attempt.target] : undefined;
      const { target, mount } = attempt;
      this.#failures.push({
        target,
        mount,
        causes: causes.length > 0 ? causes : [unknownCause(check)],
        records,
        incident,
        attempt,
        isResolved: incident?.isResolved,
      });
    }
  }

  /** Failures that only the kernel reports, as in dmesg or after a mount by hand. */
  #attemptsOfKernel(bursts: readonly Burst[], hasOthers: boolean): LoggedAttempt[] {
    const isExcerpt = this.#facts.lineCount <= LONGEST_EXCERPT && !hasOthers && this.#facts.incidents.length === 0;
    const found = new Map<string, LoggedAttempt>();
    for (const { writer, records } of bursts) {
      if (records.some(({ message }) => TRIED_BY_SYSTEMD.test(message)) && this.#facts.lineCount > records.length)
        continue;
      const attempt = { kernel: records, target: undefined, mount: undefined };
      const [cause] = this.#judge.causes(attempt);
      const hasEnded = writer?.hasHelper && errnoOf(records) !== undefined;
      const isReal = writer?.hasHelper || writer?.isOnDisk || writer?.type === 'fuse';
      // A probe for a type fails on every other disk, and a live mount logs its server's troubles too.
      const counts = isExcerpt || hasEnded || (isReal && /^(option|helper|damaged)$/.test(cause?.kind ?? ''));
      if (cause && counts) found.set(cause.message, attempt);
    }
    return [...found.values()];
  }

  /** What a skipped mount needed. The line's own device is more reliable than the order of the messages. */
  #neededBy(skipped: Incident, mount: Mount | undefined): Incident | undefined {
    const device = mount?.device;
    const ofDevice = device
      ? [...this.#incidents('fsck'), ...this.#incidents('device')].find(({ name }) => matchesFullName(name, device))
      : undefined;
    let needed = ofDevice ?? skipped.after;
    if (needed?.kind === 'device')
      needed = this.#incidents('volume').find(({ name }) => needed?.name === `/dev/mapper/${name}`) ?? needed;
    if (needed?.kind === 'volume' && needed.isSkipped) needed = needed.after ?? needed;
    return needed ?? this.#incidents('mount').find(({ name, isSkipped }) => !isSkipped && isWithin(skipped.name, name));
  }

  #addSkippedMounts(): void {
    const skipped = this.#incidents('mount').filter(({ isSkipped }) => isSkipped);
    const told = skipped.map((incident) => {
      const path = incident.name.replace(/^\/sysroot(?=\/|$)/, '') || '/';
      const mount = this.#fstab?.mountAt(path);
      return {
        incident,
        mount,
        target: isTruncatedName(path) ? mount?.where : path,
        needed: this.#neededBy(incident, mount),
      };
    });
    const usesIt = ({ mount, needed, target = '' }: (typeof told)[number]) =>
      mount
        ? mount.device !== undefined
        : !told.some(
            (other) =>
              other.needed === needed && other.target && other.target !== target && isWithin(target, other.target),
          );
    // The mount of the device comes first, and then the mounts below it.
    for (const { incident, mount, target, needed } of told.toSorted((a, b) => Number(usesIt(b)) - Number(usesIt(a)))) {
      const known = needed && this.#failures.find((failure) => failure.incident === needed);
      const base = { target, mount, isResolved: incident.isResolved };
      if (known) {
        const isSameDevice =
          needed.kind !== 'mount' && mount?.device !== undefined && mount.device === known.mount?.device;
        const name = needed.kind === 'mount' || mount ? (known.target ?? needed.name) : needed.name;
        const causes = isSameDevice ? known.causes : incidentCauses({ ...needed, kind: 'mount', name });
        this.#failures.push({ ...base, causes, records: incident.records, follows: known.follows ?? known });
      } else {
        const message = 'a dependency of the mount failed, such as its device, and the log does not say which';
        const causes = needed ? incidentCauses(needed) : [{ ...unknownCause(), kind: 'dependency', message } as const];
        this.#failures.push({
          ...base,
          causes,
          records: [...(needed?.records ?? []), ...incident.records],
          incident: needed ?? incident,
        });
      }
    }
  }

  #addOther(incident: Incident): void {
    const { kind, name, records, isResolved, isSkipped } = incident;
    const fstab = this.#fstab;
    const failures = this.#failures;
    const add = (causes: readonly Cause[], mount: Mount | undefined, target = mount?.where) =>
      void failures.push({ target, mount, causes, records, incident });
    if (isResolved || failures.some((failure) => failure.incident === incident)) return;
    const root = failures.find(({ target }) => target === '/');

    if (kind === 'device' || kind === 'fsck' || kind === 'volume') {
      const device = kind === 'volume' ? `/dev/mapper/${name}` : name;
      const mount = fstab?.model.mounts.find((it) => it.device !== undefined && matchesFullName(device, it.device));
      const isReported =
        (mount && failures.some((failure) => failure.mount === mount)) ||
        this.#incidents('volume').some((it) => kind === 'device' && name === `/dev/mapper/${it.name}`);
      const isWaitOver =
        records.every(({ message }) => /running/.test(message)) &&
        (failures.length > 0 || this.#facts.hasBooted || this.#facts.incidents.some((it) => it.kind === 'initramfs'));
      if (isReported || isSkipped || isWaitOver || (kind === 'device' && !BLOCK_DEVICE.test(name))) return;
      const isRoot = name === '/' || records.some(({ message }) => /root filesystem/.test(message));
      add(incidentCauses(incident), isRoot ? fstab?.model.root : mount, isRoot ? '/' : mount?.where);
    } else if (kind === 'initramfs' && !root) {
      const devices = awaitedDevices(incident);
      const isUsr = records.some(({ message }) => message.includes('for /usr'));
      const isSwap = devices.length > 0 && devices.every((device) => /swap/.test(device));
      add(incidentCauses(incident), undefined, isSwap ? undefined : isUsr ? '/usr' : '/');
    } else if (kind === 'read-only' && !root && !fstab?.model.root?.readOnly) {
      add(readOnlyRoot(fstab && fstab.model.root !== undefined), fstab?.model.root, '/');
    } else if (kind === 'remount') {
      // What mount(8) said for systemd-remount-fs has no unit of its own.
      const isReported = failures.some((it) => it.attempt && !it.incident) || this.#incidents('read-only').length > 0;
      const [failed] = fstab?.boot.failedRemounts.keys() ?? [];
      if (!isReported) add(failedRemount(), failed);
    } else if (kind === 'cycle') this.#addCycle(incident);
    else if (kind === 'dropped-line') this.#addDroppedLine(incident);
  }

  /** A mount in a cycle may still have been mounted, and is then not reported as failed. */
  #addCycle(incident: Incident): void {
    const { named, dropped } = mountsInCycle(incident);
    const mounts = [...dropped, ...named].flatMap((path) => this.#fstab?.mountAt(path) ?? []);
    const advised = mounts.flatMap((mount) => this.#fstab?.cycleFinding(mount) ?? [])[0];
    const cause = cycleCause([...new Set([...dropped, ...named])]);
    const causes = [{ ...cause, advice: advised?.advice ?? cause.advice }];
    const line = this.#fstab?.lineOf(dropped.length > 0 ? mounts[0] : (advised?.mount ?? mounts[0]));
    this.#failures.push({ target: dropped[0], mount: undefined, line, causes, records: incident.records, incident });
  }

  #addDroppedLine(incident: Incident): void {
    const { name, records } = incident;
    const mounts = this.#fstab?.model.mounts ?? [];
    const isNumber = records[0]?.message.includes('parse error');
    const path = namedUnit(name).name;
    const mount = isNumber
      ? this.#fstab?.mountOnLine(Number(name))
      : (mounts.find(({ target }) => target === name) ?? mounts.filter(({ where }) => where === path)[1]);
    const causes = droppedLineCauses(incident);
    // systemd may read the line that mount(8) drops, and then fails to mount it.
    const same = this.#failures.filter(
      (it) =>
        it.attempt &&
        (mount ? it.mount === mount : !this.#fstab && isNumber && !it.incident && it.causes[0]?.kind === 'syntax'),
    );
    const [failure] = same;
    if (failure)
      Object.assign(failure, { records: [...records, ...failure.records], line: isNumber ? Number(name) : undefined });
    else
      this.#failures.push({
        target: undefined,
        mount,
        line: isNumber ? Number(name) : undefined,
        causes,
        records,
        incident,
      });
  }
}
