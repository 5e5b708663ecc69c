// Judges the boot before systemd: the root's own entry, the initramfs, and the resume device.
import type { BootEntry, Device } from '../../../schemas/survey.js';
import { mountHolding } from '../../base/host/mount-table.js';
import type { Place } from '../../base/syntax/words.js';
import { quote } from '../../base/text/display.js';
import { genericSpec } from '../../engine/libmount/sort-options.js';
import { reworded } from '../../engine/pipeline/merge-findings.js';
import type { Run } from '../../engine/pipeline/run.js';
import { Pipeline, type CheckedEntry } from '../../engine/pipeline/stages.js';
import type { Finding } from '../../engine/plugin-api/findings.js';
import type { Mount } from '../../model/boot/mount.js';
import type { EarlyFailure, Ending, Remark, Start } from '../../model/boot/start.js';
import { withGap } from '../../model/machine/evidence.js';
import type { Machine } from '../../model/machine/machine.js';
import { deviceNamed, type RootEntry } from '../../model/machine/root-entry.js';
import { rebuilding, startHitches, whereToEdit, type EarlyMount } from '../../model/machine/start.js';
import { isOn, valuesFor } from '../../survey/boot-entry/command-line.js';
import { GRUB_SETTINGS } from '../../survey/boot-entry/grub-settings.js';
import type { CostedFinding } from '../lint/diagnostics.js';

/** In seconds, for a device that initramfs-tools misses. */
const PATIENCE = 30;
/** Of the generic options, a kernel that mounts its root by itself knows only those of the superblock. */
const KNOWN_TO_KERNEL = /^(r[ow]|a?sync|dirsync|(no)?(lazytime|mand))$/;

/** grub-mkconfig writes such an entry's root and subvolume from what is mounted. */
const isGenerated = ({ file, editedIn }: BootEntry) => file.endsWith('grub.cfg') && editedIn === GRUB_SETTINGS;

/** Gathers the start of one boot, and reports each part of it as a finding too. */
class StartCheck implements Start {
  readonly failures: EarlyFailure[] = [];
  readonly cautions: Remark[] = [];
  readonly doubts: string[] = [];
  readonly place: Place;
  wait = 0;
  readonly #entry: BootEntry;
  readonly #root: RootEntry;
  readonly #machine: Machine;
  readonly #run: Run;

  constructor(entry: BootEntry, root: RootEntry, machine: Machine, run: Run) {
    this.#entry = entry;
    this.#root = root;
    this.#machine = machine;
    this.#run = run;
    this.place = root.place;
  }

  /** How a boot ends whose root cannot be mounted. */
  get #ending(): Ending {
    return this.#machine.survey.initramfs?.state === 'none' ? 'no-root' : 'shell';
  }

  get #now(): { device: Device | undefined; mount: ReturnType<typeof mountHolding> } {
    const mounts = this.#machine.survey.mounts ?? [];
    const mount = mounts.findLast(({ target }) => target === '/sysroot') ?? mountHolding(mounts, '/');
    return { mount, device: mount && this.#machine.tree.under(mount) };
  }

  #report(finding: Finding, at: Place = this.place): void {
    this.#run.about(at, () => this.#run.report({ ...finding, at }));
  }

  #fail(
    { ending, isCertain, ...finding }: Finding & Pick<EarlyFailure, 'ending' | 'isCertain'>,
    place = this.place,
  ): void {
    const first = this.#run.findings.length;
    const severity = isCertain && ending !== 'passphrase' ? 'error' : 'warning';
    const rule = finding.rule ?? (ending === 'passphrase' ? 'passphrase-prompt' : 'bad-boot-entry');
    this.#report({ ...finding, rule, severity, effect: isCertain ? 'fails' : 'probably-fails' }, place);
    for (const reported of this.#run.findings.slice(first) as CostedFinding[]) reported.cost = 'stops the boot';
    this.failures.push({ message: finding.message, advice: finding.advice, place, ending, isCertain });
  }

  #caution(finding: Finding, place: Place): void {
    this.#report({ ...finding, severity: 'warning' }, place);
    this.cautions.push({ message: finding.message, advice: finding.advice, place });
  }

  /** For a `root=` that leads nowhere. */
  #adviceOnRoot(): string {
    const { file, editedIn, appliedBy } = this.#entry;
    const { mount, device } = this.#now;
    if (!device) return `correct \`root=\` ${whereToEdit(this.#entry)}`;
    const name = quote(`root=${device.kind === 'lvm' || !device.tags.UUID ? device.path : `UUID=${device.tags.UUID}`}`);
    if (!isGenerated(this.#entry)) return `write ${name} ${whereToEdit(this.#entry)}`;
    // grub-probe goes by the name under which the root was mounted.
    const isRenamed = mount?.source.startsWith('/dev/mapper/') && mount.source !== device.path;
    return isRenamed
      ? `write ${name} in ${file} itself, since \`${appliedBy}\` fails until the reboot, and run that afterwards`
      : `remove any \`root=\` from ${editedIn}, then run \`${appliedBy}\`, which writes ${name}`;
  }

  /** `advice` is what would be said of a line in fstab. */
  #adviceOnWord(rule: string, advice: string | undefined, checked: CheckedEntry): string {
    const { editedIn, appliedBy } = this.#entry;
    const subvolume = this.#now.mount?.root.slice(1);
    if (rule === 'missing-subvolume' && subvolume && isGenerated(this.#entry)) {
      // GRUB's first stage has the path of its own files built in.
      const install = this.#endingOf(checked) === 'loader' ? ', and `grub-install`, as its files have moved too' : '';
      return `remove any \`subvol=\` from ${editedIn}, then run \`${appliedBy}\`, which writes ${quote(`subvol=${subvolume}`)}${install}`;
    }
    const lead = advice === undefined ? 'correct' : advice.endsWith('?') ? `${advice} Change` : `${advice}; change`;
    return `${lead} it ${whereToEdit(this.#entry)}`;
  }

  /** The words go through the pipeline like a line, but nothing rewrites a loader's files. */
  checkEntry(): CheckedEntry {
    const { source, type, optionsField } = this.#root;
    const checked = new Pipeline(this.#run.scratch()).entry(this.#root);
    const isAway = source && this.#machine.absenceOf(this.#root.device ?? '') !== undefined;
    for (const finding of checked.findings) {
      const { rule, effect, wording, place, severity } = finding;
      const isOfSource = place.start === source?.origin.start;
      const isOfWords = !isOfSource && place !== this.place && (optionsField ?? type).origin !== source?.origin;
      const advice = isOfWords
        ? this.#adviceOnWord(rule.id, wording.advice, checked)
        : isAway
          ? this.#adviceOnRoot()
          : wording.advice;
      const message = isOfWords
        ? `on the kernel's command line, ${wording.message}`
        : isOfSource
          ? `the root: ${wording.message}`
          : wording.message;
      if (effect === 'fails' || effect === 'probably-fails')
        this.#fail(
          { rule: rule.id, message, advice, ending: this.#endingOf(checked), isCertain: effect === 'fails' },
          place,
        );
      else if (isOfWords && (severity !== 'info' || effect === 'unknown')) {
        this.#run.findings.push({ ...reworded(finding, { message, advice }), fix: undefined });
        if (effect === 'unknown') this.doubts.push('whether the disk and the kernel take `rootflags=` as written');
      }
    }
    const stray =
      this.#ending === 'no-root' &&
      this.#root.options.find(({ name }) => genericSpec(name) && !KNOWN_TO_KERNEL.test(name));
    if (stray)
      this.#fail({
        message: `without an initramfs, ${quote(stray.shown)} of \`rootflags=\` goes to the driver, which refuses it`,
        advice: `move it to the line for / in fstab, and remove it ${whereToEdit(this.#entry)}`,
        ending: 'no-root',
        isCertain: false,
      });
    return checked;
  }

  #folderOf({ entry, type }: CheckedEntry): string | undefined {
    const { folderFor } = this.#run.settings.registry.tableFor(type)?.disk ?? {};
    return folderFor ? folderFor(entry.own, this.#machine.diskOf(entry)?.superblock) : '/';
  }

  /** GRUB finds a kernel inside a subvolume by that subvolume's name. */
  #endingOf(checked: CheckedEntry): Ending {
    const { path, written = '' } = this.#entry.kernel ?? {};
    return path === undefined && written.startsWith(`${this.#folderOf(checked)}/`) ? 'loader' : this.#ending;
  }

  /** Only what is mounted at / now is known to hold a system. */
  checkSystem(checked: CheckedEntry): void {
    const { mount, device } = this.#now;
    const { device: path, source } = this.#root;
    const { entry, driver } = checked;
    if (!path || !source) return this.#checkOtherRoot();
    const evidence = this.#machine.evidenceOf(entry);
    evidence.show('options', true);
    if (!driver && entry.own.length > 0) evidence.doubt('options', 'the options of `rootflags=`');
    this.doubts.push(...evidence.doubtsOf(['device', 'type', 'sound', 'options']));
    const folder = this.#folderOf(checked);
    const isSame =
      device !== undefined &&
      this.#machine.devicesAt(path).some((it) => this.#machine.tree.sharingUuid(it).includes(device) || it === device);
    if (
      isSame &&
      folder === '/' &&
      mount?.root !== '/' &&
      !this.#entry.words.some((word) => /^(ostree|init)=/.test(word))
    )
      return this.#fail({
        message: `the entry mounts the top of the filesystem, but the system lies in its subvolume ${quote(mount?.root ?? '')}`,
        advice: `put ${quote(`subvol=${mount?.root.slice(1)}`)} into the last \`rootflags=\` ${whereToEdit(this.#entry)}`,
        ending: this.#ending,
        isCertain: false,
      });
    if (mount && (!isSame || folder !== mount.root))
      this.doubts.push(`whether ${quote(source.shown)} holds a system, as it is not what is mounted at / now`);
    if (this.#entry.words.some((word) => /^(boot=(?!local$)|mount\.usr=|systemd\.volatile)/.test(word)))
      this.doubts.push('how the initramfs mounts the root');
    if (isOn(this.#entry.words, 'fstab') === false)
      this.doubts.push('what is mounted at all, as `fstab=` on the command line has systemd pass over fstab');
  }

  #checkOtherRoot(): void {
    const { initramfs } = this.#machine.survey;
    if (
      this.#root.valueFor('root') ||
      initramfs?.maker !== 'initramfs-tools' ||
      this.#entry.words.some((word) => word.startsWith('boot='))
    )
      return void this.doubts.push('how the initramfs finds the root');
    const message = 'the command line has no `root=`';
    this.#fail({ message, advice: this.#adviceOnRoot(), ending: 'shell', isCertain: false });
  }

  checkInitramfs({ type, findings }: CheckedEntry, usr: Mount | undefined): void {
    const isOpen = type === 'auto' || findings.some(({ rule }) => rule.id === 'wrong-type');
    const own = { path: this.#root.device, type: isOpen ? this.#now.mount?.type : type };
    const mounts: EarlyMount[] = [own, ...(usr?.device ? [{ path: usr.device, type: usr.checked?.type }] : [])];
    const said = new Set<string>();
    for (const hitch of startHitches(this.#entry, this.#root, mounts, this.#machine)) {
      if (typeof hitch === 'string') this.doubts.push(hitch);
      // What lies above a device that does not come up is missed too, and is made with it.
      else if (said.size < said.add(hitch.ending).size) this.#fail(hitch);
    }
    if (this.#machine.upgrade) this.doubts.push(`the drivers and programs of ${this.#machine.upgrade}`);
  }

  checkLine({ device, source, checked }: Mount): void {
    const { tree } = this.#machine;
    const [named, mounted] = [device, this.#root.device].map((path) => (path ? tree.named(path) : []));
    const [first] = mounted ?? [];
    if (
      !first ||
      !named?.length ||
      named.some((it) => it === first || (it.superblock?.members && tree.sharingUuid(first).includes(it)))
    )
      return;
    const root = quote(`root=${this.#root.source?.shown}`);
    const finding = {
      rule: 'other-root-device',
      message: `the line for / names ${quote(source)}, but the next entry has ${root}, which is another device and is the one that gets mounted`,
      advice: `correct the line, or \`root=\` ${whereToEdit(this.#entry)}`,
    };
    this.#caution(finding, checked?.entry.source?.origin ?? this.place);
  }

  checkResume(): void {
    const { survey } = this.#machine;
    const { words } = this.#entry;
    const hasSystemd = survey.initramfs?.programs.systemd;
    const [given] = valuesFor(words, 'resume').slice(-1);
    const name = given ?? (hasSystemd ? undefined : valuesFor(survey.initramfs?.words ?? [], 'resume').at(-1));
    const path = words.includes('noresume') || survey.initramfs?.state === 'none' ? undefined : deviceNamed(name ?? '');
    const presence = path === undefined ? undefined : this.#machine.presence(path);
    if (presence?.state === 'unknown' && hasSystemd) this.doubts.push('whether the resume device is there');
    if (presence?.state !== 'absent' || !presence.isMissing) return;
    const rule = 'missing-device';
    const message = `the initramfs waits for the resume device ${quote(name ?? '')}, which is not there`;
    const advice = given
      ? `correct or remove \`resume=\` ${whereToEdit(this.#entry)}`
      : `correct it in /etc/initramfs-tools/conf.d/resume, or write \`RESUME=none\` there, then ${rebuilding(survey, this.#entry)}`;
    const place = this.#root.valueFor('resume')?.origin ?? this.place;
    if (hasSystemd) return this.#fail({ rule, message, advice, ending: 'wait', isCertain: presence.isCertain }, place);
    this.wait = Math.max(PATIENCE, Number(valuesFor(words, 'rootdelay').at(-1)) || 0);
    this.#caution({ rule, message, advice }, place);
  }
}

/** Without an entry to go by, a driver that the next kernel has lost is all that can be told. */
function checkRootDriver(
  { survey: { mounts = [], drivers, kernel } }: Machine,
  place: Place,
  run: Run,
): EarlyFailure[] {
  const { type } = mountHolding(mounts, '/') ?? {};
  const { state, module } = drivers[`fs-${type}`] ?? {};
  if (state !== 'lost' || !kernel.hasModules) return [];
  const wording = {
    message: `Linux ${kernel.next}, which boots next, lacks the module ${module}, without which the root is not mounted`,
    advice: 'install or build it for that kernel, then make its initramfs anew',
  };
  run.about(place, () => run.report({ rule: 'unsupported-type', effect: 'probably-fails', ...wording }));
  return [{ ...wording, place, ending: 'shell', isCertain: false }];
}

/** Undefined for a container, and for a copy of a few files. */
export function checkStart(mounts: readonly Mount[], machine: Machine, run: Run, fstab: Place): Start | undefined {
  const { entry, container, live, gaps } = machine.survey;
  const lineFor = (path: string) => mounts.find(({ where }) => where === path);
  if (container || !(live || entry)) return undefined;
  const line = lineFor('/');
  const lost = (place: Place) => checkRootDriver(machine, place, run);
  if (!entry || !machine.root) {
    const doubts = [withGap('how the root is mounted', gaps.entry)];
    return { failures: lost(line?.place ?? fstab), cautions: [], wait: 0, doubts, place: fstab };
  }
  const start = new StartCheck(entry, machine.root, machine, run);
  const checked = start.checkEntry();
  start.checkInitramfs(checked, lineFor('/usr'));
  if (start.failures.length === 0) start.failures.push(...lost(start.place));
  if (start.failures.every(({ ending }) => ending === 'passphrase')) start.checkSystem(checked);
  start.checkResume();
  if (line) start.checkLine(line);
  return start;
}
