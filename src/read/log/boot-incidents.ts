// Follows the messages of systemd, its helpers and the initramfs, and keeps what failed and what depended on it.
import type { Incident, LogFacts } from './log-facts.js';
import type { LogRecord } from './records.js';
import { matchesFullName, isTruncatedName, namedUnit, type NamedUnit } from './unit-names.js';

const MOST_INCIDENTS = 300;
const MOST_RECORDS = 16;
/** Lines between two messages about one failure. `journalctl -x` puts a paragraph after each. */
const SAME_FAILURE = 60;

/** Matches every line that `BootIncidents` uses. */
export const BOOT_WORDS =
  /Failed (?:to (?:mount|start|activate|set up auto|create (?:\w+ )?unit|create mount|load LUKS|read key|run 'm|spawn 'm)|unmounting)|(?:mount|swap):? (?:Failed with result|entered failed)|Dependency failed|Timed out (?:wait|mount|activ|start)|ounting timed out|Mount (?:process|path|point)|Found dependency|ordering cycle|Ordering cycle|break cycle|failed with (?:result|e)|Refusing|Where[=:]|Active: failed|Read-only file system|parse error at|[Ee]mergency|Multi-User|multi-user|Cryptography|cryptsetup|UNEXPECTED|manual fsck|fsck (?:failed|exited)|still has errors|newer version|physical size|External journal|Bad magic|with errors, check|Ignoring error|Too many attempts|querying disabled|valid LUKS|start (?:job is )?running|\(initramfs\)|dracut|Switch(?:ing)? [Rr]oot|root account is locked|startup\.nsh|No bootable |ALERT!|Gave up wait|Warning: (?:"?\/dev|Could not boot|crypto|Can't mount)|Kernel panic|No init found|requested \/sbin\/init|Cannot open root|grub rescue|load the kernel first|^\s*[\u25cf\u00d7*] \S+\.(?:mount|swap)|superblock|unsupported feature|exited with exit/;

const FSCK_TROUBLE =
  /UNEXPECTED INCONSISTENCY|requires a manual fsck|still has errors|unsupported feature|Get a newer version|physical size of the device|External journal|Bad magic number|superblock could not be read|contains a file system with errors|fsck (failed with|exited with)/;
const VOLUME_TROUBLE =
  /^Failed to (activate(?! swap)|load LUKS|read key file)|^Too many attempts|querying disabled|^cryptsetup: ERROR|is not a valid LUKS/;
const INITRAMFS_TROUBLE =
  /^ALERT! .* does not exist|^Gave up waiting for (root|\/usr)|^(dracut )?Warning: ("?\/dev\/.* does not exist|Could not boot|crypto LUKS UUID .* not found|Can't mount root)|^No init found|doesn't have requested \/sbin\/init|Kernel panic - not syncing: (VFS|No (working )?init)|^VFS: Cannot open root|^Failed to start .*Switch Root|^grub rescue>|you need to load the kernel first/;
/** After these the boot may still continue: dracut waits for a device, or the firmware has found no boot loader so far. */
const EARLY_WAIT =
  /^Warning: (dracut-initqueue:? timeout|\S*\/devexists-\S+\.sh:)|to skip startup\.nsh|^(BdsDxe: )?No bootable (option|device|medium)/;
const DROPPED_LINE =
  /fstab: parse error at line (\d+)|^Mount point (.*) is not a valid path|^Failed to create (?:\w+ )?unit file '?\S*\/([^/\s']+)'?, as it already exists/;
const UNIT_TROUBLE =
  /^(?:Unit )?(\S+\.(?:mount|automount|swap)):? ((?:Mount|Swap|mount) process exited.*status=[1-9]|Failed with result|entered failed|[Mm]ounting timed out|Activation timed out|Mount process finished, but|Mount path|Where= setting|What= setting|Failed to (?:run|spawn) 'mount'|Failed to create mount point)/;
const JOB_RESULT =
  /^(Failed to (?:mount|activate swap|set up automount)|Timed out (?:mounting|activating swap)|Timed out waiting for device|Failed to start|Timed out starting|Dependency failed for) (.+)/;

export class BootIncidents {
  readonly all = new Map<string, Incident>();
  shell: LogFacts['shell'];
  hasBooted = false;
  isTruncated = false;
  /** The last line on which systemd said that a mount failed. */
  lastFailureAt = 0;
  /** systemd logs a failure and then, at once, every job that needed it. */
  #cascade: { root: Incident; at: number } | undefined;
  /** What fsck and systemd-cryptsetup said, until systemd names their unit. */
  #said: Record<'fsck' | 'volume', LogRecord[]> = { fsck: [], volume: [] };
  #lastMount: Incident | undefined;
  #statusOf: NamedUnit | undefined;
  #cycle: LogRecord[] = [];
  readonly #keep: (record: LogRecord) => LogRecord;

  constructor(keep: (record: LogRecord) => LogRecord) {
    this.#keep = keep;
  }

  /** A log has many lines about what worked. They matter only for what has failed before. */
  mayResolve(line: string): boolean {
    if (this.all.size === 0 || !/Mounted |Activated swap |Found device /.test(line)) return false;
    for (const { name, isResolved } of this.all.values())
      if (
        !isResolved &&
        name.startsWith('/') &&
        line.includes(name.slice(name.lastIndexOf('/') + 1).split('-')[0] ?? '')
      )
        return true;
    return false;
  }

  /** False for a record that is not about the boot. */
  read(record: LogRecord): boolean {
    return (
      this.#readProgress(record) ||
      this.#readInitramfs(record) ||
      this.#readHelpers(record) ||
      this.#readCycle(record) ||
      this.#readUnits(record)
    );
  }

  /** For what fsck or systemd-cryptsetup said of a unit that the log never names. */
  end(): void {
    const { fsck, volume } = this.#said;
    const isFatal = fsck.some(({ message }) => /UNEXPECTED|manual fsck|still has errors/.test(message));
    const device = fsck.map(({ message }) => /\/dev\/[^\s:]+/.exec(message)?.[0]).findLast(Boolean);
    if (fsck[0] && isFatal) this.#fail({ kind: 'fsck', name: device ?? '' }, fsck.at(-1) as LogRecord);
    if (volume[0]) this.#fail({ kind: 'volume', name: '' }, volume.at(-1) as LogRecord);
  }

  #find(kind: Incident['kind'], name: string): Incident | undefined {
    const known = this.all.get(`${kind} ${name}`);
    return known || !isTruncatedName(name)
      ? known
      : [...this.all.values()].find((it) => it.kind === kind && matchesFullName(name, it.name));
  }

  #note({ kind, name }: Pick<Incident, 'kind' | 'name'>, record: LogRecord): Incident {
    let incident = this.#find(kind, name);
    if (!incident) {
      incident = { kind, name, firstAt: record.at, records: [], isSkipped: false, after: undefined, isResolved: false };
      // Other units matter only as what a mount needed.
      if (kind !== 'other' && this.all.size >= MOST_INCIDENTS) this.isTruncated = true;
      else if (kind !== 'other') this.all.set(`${kind} ${name}`, incident);
    }
    const isAgain = incident.isResolved || record.at - (incident.records.at(-1)?.at ?? record.at) > SAME_FAILURE;
    if (isAgain && kind !== 'initramfs')
      Object.assign(incident, { records: [], isSkipped: false, after: undefined, isResolved: false });
    // A mount that is tried again and again keeps its last messages.
    incident.records = incident.records.filter(({ message }) => message !== record.message).slice(1 - MOST_RECORDS);
    incident.records.push(this.#keep(record));
    if (kind === 'mount') [this.#lastMount, this.lastFailureAt] = [incident, record.at];
    return incident;
  }

  #fail(unit: NamedUnit, record: LogRecord): void {
    const said = unit.kind === 'fsck' || unit.kind === 'volume' ? this.#said[unit.kind].splice(0) : [];
    for (const earlier of said) this.#note(unit, earlier);
    this.#cascade = { root: this.#note(unit, record), at: record.at };
  }

  #skip(unit: NamedUnit, record: LogRecord): void {
    const cascade = this.#cascade && record.at - this.#cascade.at <= SAME_FAILURE ? this.#cascade : undefined;
    if (cascade) cascade.at = record.at;
    if (unit.kind !== 'mount' && unit.kind !== 'volume') return;
    const incident = this.#note(unit, record);
    incident.isSkipped = true;
    if (cascade?.root !== incident) incident.after ??= cascade?.root;
  }

  #readProgress(record: LogRecord): boolean {
    const { message } = record;
    const done =
      /^(?:Mounted|Activated swap|Found device|(?:Finished|Started)(?= systemd-cryptsetup@| Cryptography)) (.+)/.exec(
        message,
      );
    if (done) {
      const { kind, name } = namedUnit(done[1] ?? '', message.startsWith('Found') ? 'device' : undefined);
      const incident = this.#find(kind, name);
      if (incident) incident.isResolved = true;
      if (kind === 'volume') this.#said.volume = [];
    } else if (/^Reached target .*(Multi-User|multi-user\.target)/.test(message)) {
      this.shell = undefined;
      this.hasBooted = true;
      this.#said = { fsck: [], volume: [] };
      this.#forgetEarlyWait();
    } else if (/^(Switching root|(Starting|Reached target) .*Switch Root)/.test(message)) {
      this.#forgetEarlyWait();
    } else if (message.includes('the root account is locked')) {
      this.shell = { of: 'systemd', record: this.#keep(record), ...this.shell, isRootLocked: true };
    } else if (/^\(initramfs\)/.test(record.text)) {
      this.shell = { of: 'initramfs-tools', record: this.#keep(record) };
      return record.program !== 'shell';
    } else if (/^dracut:\/\S*#|^Entering emergency mode\. Exit|^Start(ed|ing) .*Dracut Emergency/.test(message)) {
      this.shell = { of: 'dracut', record: this.#keep(record) };
    } else if (
      /^Reached target .*(Emergency Mode|emergency\.target)|(You are in|Welcome to) emergency mode/.test(message)
    ) {
      this.shell ??= { of: this.all.has('mount /sysroot') ? 'dracut' : 'systemd', record: this.#keep(record) };
    } else return false;
    return true;
  }

  #readInitramfs(record: LogRecord): boolean {
    if (!INITRAMFS_TROUBLE.test(record.message) && !EARLY_WAIT.test(record.message)) return false;
    this.#note({ kind: 'initramfs', name: '' }, record);
    return true;
  }

  #readHelpers(record: LogRecord): boolean {
    const { message, program = '' } = record;
    const dropped = DROPPED_LINE.exec(message);
    const said = FSCK_TROUBLE.test(message) ? 'fsck' : VOLUME_TROUBLE.test(message) ? 'volume' : undefined;
    if (dropped) this.#note({ kind: 'dropped-line', name: dropped[1] ?? dropped[2] ?? dropped[3] ?? '' }, record);
    else if (said && /^$|fsck|crypt|^kernel$/.test(program) && !/^[\w-]+ \(/.test(message))
      this.#said[said] = [...this.#said[said].slice(-7), this.#keep(record)];
    else if (message === 'Ignoring error.') this.#said.fsck = [];
    else if (program.startsWith('systemd-') && /[ '"]\/(var|tmp|etc)\b.*Read-only file system$/.test(message))
      this.#note({ kind: 'read-only', name: '/' }, record);
    else return false;
    return true;
  }

  #readCycle(record: LogRecord): boolean {
    const { message } = record;
    const isEnd = /deleted to break ordering cycle|Ordering cycle found, skipping|Unable to break cycle/.test(message);
    if (!isEnd && !/Found (ordering cycle|dependency on)/.test(message)) return false;
    if (this.#cycle.length < 4 * MOST_RECORDS) this.#cycle.push(record);
    const aboutMounts = this.#cycle.filter((it) =>
      /\.(mount|automount|swap)\b|skipping (\/|local-fs|Local File|remote-fs|Remote File)/.test(it.message),
    );
    // One cycle is logged once for each job that systemd deletes.
    if (aboutMounts.length > 0)
      for (const it of [...aboutMounts, ...(isEnd ? [record] : [])]) this.#note({ kind: 'cycle', name: '' }, it);
    if (isEnd) this.#cycle = [];
    return true;
  }

  #readUnits(record: LogRecord): boolean {
    const { message, program = 'systemd' } = record;
    // On a console and in dmesg, systemd's lines may carry no name.
    if (!/^(systemd|init(\.scope)?|kernel)$/.test(program)) return false;
    const [, verb = '', subject = ''] = JOB_RESULT.exec(message) ?? [];
    const [, job, result] = /Job (\S+)\/start failed with result '(dependency|timeout)'/.exec(message) ?? [];
    const troubled = UNIT_TROUBLE.exec(message)?.[1];
    const status = /^[\u25cf\u00d7*] (\S+\.(?:mount|swap))\b/.exec(message)?.[1];
    const waiting = /(?:start job is running for (.*?)|Job (\S+\.device)\/start running) \(\d.* \/ /.exec(message);

    if (verb === 'Dependency failed for') this.#skip(namedUnit(subject), record);
    else if (verb.endsWith('device')) this.#fail(namedUnit(subject, 'device'), record);
    else if (/start/.test(verb)) this.#fail(namedUnit(subject), record);
    else if (verb) return this.#readMountFailure(subject, record);
    else if (job && result === 'dependency') this.#skip(namedUnit(job), record);
    else if (job?.endsWith('.device')) this.#note(namedUnit(job), record);
    else if (troubled) this.#note(namedUnit(troubled), record);
    else if (status) this.#statusOf = namedUnit(status);
    else if (message.startsWith('Active: failed') && this.#statusOf) this.#note(this.#statusOf, record);
    else if (message.startsWith('Failed unmounting')) this.#forgetUnmount();
    else if (waiting) this.#readWait(waiting[1] ?? waiting[2] ?? '', record);
    else return false;
    if (message.startsWith('Active:')) this.#statusOf = undefined;
    return true;
  }

  #readMountFailure(subject: string, record: LogRecord): boolean {
    // systemd says this of its own mounts too, with an error after a colon, and continues.
    if (/: [A-Z]|, ignoring| as root file system/.test(subject)) return false;
    const unit = namedUnit(subject, 'mount');
    const last = this.#lastMount;
    const isLast = last && record.at - (last.records.at(-1)?.at ?? 0) <= SAME_FAILURE;
    // A unit file has a description of its own, which is not its path.
    this.#fail(isLast && !/^\/|\u2026/.test(unit.name) ? { kind: 'mount', name: last.name } : unit, record);
    return true;
  }

  /** A console that was copied while the boot still waited. */
  #readWait(subject: string, record: LogRecord): void {
    const unit = namedUnit(subject, 'device');
    if (unit.name.startsWith('/dev/') && !this.#find('device', unit.name)) this.#note(unit, record);
  }

  /** The boot has continued, for example because dracut started a RAID array without its missing disk. */
  #forgetEarlyWait(): void {
    if (this.#find('initramfs', '')?.records.every(({ message }) => EARLY_WAIT.test(message)))
      this.all.delete('initramfs ');
  }

  /** A busy mount at shutdown is logged with the same words as one that failed, up to this line. */
  #forgetUnmount(): void {
    const last = this.#lastMount;
    if (last?.records.every(({ message }) => UNIT_TROUBLE.test(message))) this.all.delete(`mount ${last.name}`);
  }
}
