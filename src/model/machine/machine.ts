// A surveyed machine: answers from its survey and its crypttab what will be there at the next boot.
import type { CurrentMount, Device, Survey, UnitOrder } from '../../../schemas/survey.js';
import { mountHolding } from '../../base/host/mount-table.js';
import type { Entry } from '../../base/syntax/entry.js';
import { escapeUnitPath, unescapeUnitPath } from '../../base/syntax/unit-name.js';
import type { Target } from '../../base/target/target.js';
import { seriesOf } from '../../base/target/versions.js';
import { parentOf } from '../../base/text/paths.js';
import type { SurveyedMachine } from '../../engine/kernel/filesystem.js';
import type { MountEntry } from '../../engine/libmount/sort-options.js';
import type { Settings } from '../../engine/pipeline/settings.js';
import { optionOf, type Volume } from '../../read/crypttab.js';
import { valuesFor } from '../../survey/boot-entry/command-line.js';
import { DeviceTree, logicalVolumeIn } from '../../survey/device-tree.js';
import { UNSEEN_MACHINE, type BootMachine, type UnitKind, type VolumeTrouble } from '../boot/machine.js';
import type { Mount } from '../boot/mount.js';
import { anySystemd, type Systemd } from '../boot/releases.js';
import { Evidence } from './evidence.js';
import { deviceIn, deviceOfEntry, imageOfEntry } from './needs.js';
import { unknown, type Absence, type Fate, type MachineFacts, type Presence, type VolumeStart } from './presence.js';
import { deviceNamed, rootEntryOf, rootFlagsAmong, type RootEntry } from './root-entry.js';
import { presencesOf } from './stack.js';
import { fateOf, mappedPath, startOf, volumesNamed } from './volumes.js';

const VOLATILE = /^(tmpfs|ramfs|devtmpfs)$/;
/** What these hold is brought back by their own services, or by nothing that can be told. */
const SELF_MOUNTING = /^(zfs|overlay|autofs)$/;

export class Machine implements BootMachine, MachineFacts, SurveyedMachine {
  readonly survey: Survey;
  readonly tree: DeviceTree;
  readonly volumes: readonly Volume[];
  readonly knowsVolumes: boolean;
  readonly underRoot: ReadonlySet<Device>;
  readonly networkFollowsDisks: boolean;
  readonly rootStartsWritable: boolean;
  readonly systemd: Systemd;
  /** That of the next boot entry, where one was followed. */
  readonly root: RootEntry | undefined;
  readonly #mounts: readonly Mount[];
  readonly #settings: Settings;
  readonly #presences = new Map<string, Presence[]>();
  readonly #evidence = new WeakMap<Entry['type'], Evidence>();
  readonly #fates = new Map<Volume, Fate>();

  /** `mounts` are those of the boot, as they are read without the survey. */
  constructor(survey: Survey, volumes: readonly Volume[] | undefined, mounts: readonly Mount[], settings: Settings) {
    this.#settings = settings;
    this.survey = survey;
    this.tree = new DeviceTree(survey);
    this.volumes = volumes ?? [];
    this.knowsVolumes = volumes !== undefined;
    this.#mounts = mounts;
    this.systemd = anySystemd(settings.target);
    const rootLine = mounts.find(({ where }) => where === '/');
    const root = survey.entry && rootEntryOf(survey.entry, survey.initramfs);
    const [next] = root?.device ? this.tree.named(root.device) : [];
    // Where the disk cannot be read, the flags are held against the type that fstab gives.
    this.root =
      survey.entry && !next?.format ? rootEntryOf(survey.entry, survey.initramfs, rootLine?.checked?.type) : root;
    const early = (survey.mounts ?? []).filter(({ target }) => /^\/(usr|sysroot)?$/.test(target));
    const roots = [...early.flatMap((mount) => this.tree.under(mount) ?? []), ...(next ? [next] : [])];
    this.underRoot = new Set(
      this.tree.stackOf(...roots.flatMap((it) => (it.superblock?.members ? this.tree.sharingUuid(it) : it))),
    );
    this.networkFollowsDisks = survey.networkServices.join() !== 'systemd-networkd-wait-online.service';
    // A container is handed its root as it is.
    this.rootStartsWritable = survey.container
      ? !/^ro\b/.test(mountHolding(survey.mounts ?? [], '/')?.flags ?? '')
      : survey.commandLine?.findLast((word) => word === 'ro' || word === 'rw') === 'rw';
  }

  /** The device that a source names now, unless several have its tag. */
  deviceOf(source: string): Device | undefined {
    const path = deviceIn(source);
    const [first, ...others] = path ? this.tree.named(path) : [];
    return first && others.length < (first.superblock?.members ?? 1) ? first : undefined;
  }

  deviceUnder(mount: CurrentMount): Device | undefined {
    return this.tree.under(mount);
  }

  /** Those that the path may lead to at boot: one, the members of one filesystem, or the rivals in a race. */
  devicesAt(path: string): Device[] {
    const all = this.#presencesOf(path);
    const back = all.filter(({ state }) => state !== 'absent');
    return (back.length > 0 ? back : all).flatMap(({ device }) => device ?? []);
  }

  liesOnRootDisks(path: string): boolean {
    const disks = this.tree.stackOf(...this.devicesAt(path)).filter(({ parents }) => parents.length === 0);
    return disks.length > 0 && disks.every((disk) => this.underRoot.has(disk));
  }

  /** What the checks have seen of an entry. */
  evidenceOf({ type }: Entry): Evidence {
    if (!this.#evidence.has(type)) this.#evidence.set(type, new Evidence());
    return this.#evidence.get(type) as Evidence;
  }

  get rootOptions(): string[] | undefined {
    const { commandLine, initramfs, mounts = [] } = this.survey;
    if (!commandLine) return undefined;
    const now = mountHolding(mounts, '/');
    const stored = (now && this.tree.under(now)?.superblock?.defaults) ?? [];
    const given = rootFlagsAmong(valuesFor(commandLine, 'rootflags'), initramfs).flatMap((flags) => flags.split(','));
    const isOverridden = (text: string) => given.some((other) => other.split('=')[0] === text.split('=')[0]);
    return [...stored.filter((text) => !isOverridden(text)), ...given];
  }

  diskOf(entry: MountEntry): ReturnType<SurveyedMachine['diskOf']> {
    // With an offset, the filesystem starts somewhere inside.
    if (entry.generic.has('offset')) return undefined;
    const image = imageOfEntry(entry);
    const path = deviceOfEntry(entry);
    if (image || !path) return this.survey.paths[image ?? ''];
    const [first, ...others] = this.devicesAt(path);
    // Of rivals for a tag, only what they have in common is known.
    if (!first || others.length < (first.superblock?.members ?? 1)) return first;
    return others.every(({ format }) => format === first.format) ? { format: first.format } : undefined;
  }

  /** The target, where that is another release than the one whose drivers and programs were looked for. */
  get upgrade(): string | undefined {
    const { target } = this.#settings;
    const { live, container, distribution } = this.survey;
    if (!live || container) return undefined;
    if (distribution && target.distribution && distribution !== target.distribution) return target.distribution;
    return this.bootsKernelOf(target) ? undefined : (!distribution && target.distribution) || `Linux ${target.linux}`;
  }

  /** False where the target names another kernel than the one whose drivers were looked for. */
  bootsKernelOf({ linux }: Target): boolean {
    const { next } = this.survey.kernel;
    return next === undefined || `${next}.`.replace('-', '.').startsWith(`${seriesOf(linux)}.`);
  }

  hasDriver(type: string, target: Target): boolean {
    return this.bootsKernelOf(target) && (this.survey.drivers[`fs-${type}`]?.state ?? 'absent') !== 'absent';
  }

  #presencesOf(path: string): Presence[] {
    if (!this.#presences.has(path)) {
      // A volume may name itself as its device.
      this.#presences.set(path, [unknown('whether the device is there')]);
      const byService = unknown('whether a service brings the device up at boot');
      const isOpen = (it: Presence) => it.state === 'absent' && !it.waits && this.#mayBeBroughtUp(path, it);
      this.#presences.set(
        path,
        presencesOf(path, this).map((it) => (isOpen(it) ? { ...byService, device: it.device } : it)),
      );
    }
    return this.#presences.get(path) as Presence[];
  }

  presence(path: string): Presence {
    const all = this.#presencesOf(path);
    return all.find(({ state }) => state !== 'absent') ?? (all[0] as Presence);
  }

  /** A service that the line waits for may open or attach it, and an iSCSI disk is there only after its login. */
  #mayBeBroughtUp(path: string, { device }: Absence): boolean {
    const isService = ({ relation, name }: Mount['links'][number]) =>
      relation !== 'before' &&
      name.endsWith('.service') &&
      !/^(systemd-cryptsetup@|network)/i.test(name) &&
      this.unitKind(name) !== 'missing';
    return (
      this.survey.live &&
      this.#mounts.some(
        (mount) =>
          mount.device === path &&
          (mount.links.some(isService) || (mount.netdev && !device && this.survey.programs.iscsiadm)),
      )
    );
  }

  absenceOf(path: string): Absence | undefined {
    const presence = this.presence(path);
    return presence.state === 'absent' ? presence : undefined;
  }

  /** The initramfs opens it, with whatever means it has. */
  opensEarly(volume: Volume): boolean {
    const { initramfs, commandLine = [], devices } = this.survey;
    const source = volume.device?.text ?? '';
    const outer = this.deviceOf(source);
    if (outer !== undefined && this.underRoot.has(outer)) return true;
    const words = [...(initramfs?.words ?? []), ...commandLine];
    const uuid = outer?.tags.UUID ?? source.replace(/^UUID=/, '');
    if (volumesNamed(words, 'rd.').some((start) => uuid.startsWith(start))) return true;
    if (initramfs?.maker === 'initramfs-tools' && initramfs.volumes)
      return initramfs.volumes.some(({ name }) => name === volume.name.text);
    const resume = deviceNamed(valuesFor(words, 'resume').at(-1) ?? this.survey.resume ?? '');
    const holdsResume =
      resume === mappedPath(volume) ||
      (resume && outer && this.tree.stackOf(...this.tree.named(resume)).includes(outer));
    // In a copy of a machine nothing shows what lies under the root. Under LVM, it is most likely the first volume.
    const root = this.root?.device ?? this.#mounts.find(({ where }) => where === '/')?.device ?? '';
    const mayHoldRoot =
      root === mappedPath(volume) || (!devices && volume === this.volumes[0] && logicalVolumeIn(root) !== undefined);
    return mayHoldRoot || !!holdsResume || ['initramfs', 'x-initrd.attach'].some((name) => optionOf(volume, name));
  }

  startOf(volume: Volume): VolumeStart {
    return this.opensEarly(volume) ? { isAwaited: true } : startOf(volume, this);
  }

  fateOf(volume: Volume): Fate {
    if (!this.#fates.has(volume)) {
      this.#fates.set(volume, { state: 'unknown', what: 'whether the volume opens' });
      const fate = fateOf(volume, this);
      const isOfDevice = fate.state === 'fails' && fate.at === volume.device?.origin;
      const hasKey = this.survey.initramfs?.volumes?.some(
        ({ name, key }) => name === volume.name.text && key === 'file',
      );
      const what = `how the initramfs gets the key of \`${volume.name.shown}\`, which may be by asking for it`;
      const early: Fate = hasKey || fate.state === 'opens' ? { state: 'opens' } : { state: 'unknown', what };
      this.#fates.set(volume, this.opensEarly(volume) && !isOfDevice ? early : fate);
    }
    return this.#fates.get(volume) as Fate;
  }

  get troubledVolumes(): VolumeTrouble[] {
    return this.volumes.flatMap((volume) => {
      const [{ isAwaited, leftOutBy }, fate] = [this.startOf(volume), this.fateOf(volume)];
      return !leftOutBy && (fate.state === 'fails' || fate.state === 'asks') ? { ...fate, volume, isAwaited } : [];
    });
  }

  /** The volumes that the boot waits for, and that may not open. Those under the root are judged with it. */
  get doubtfulVolumes(): { volume: Volume; what: string }[] {
    return this.volumes.flatMap((volume) => {
      const [fate, outer] = [this.fateOf(volume), this.deviceOf(volume.device?.text ?? '')];
      const counts = this.startOf(volume).isAwaited && !(outer && this.underRoot.has(outer));
      return counts && fate.state === 'unknown' ? { volume, what: fate.what } : [];
    });
  }

  deviceHolding(path: string): string | undefined {
    const holder = this.#holderAtBoot(path);
    return holder === '/' ? undefined : this.#mounts.find(({ where }) => where === holder)?.device;
  }

  orderOf(name: string): UnitOrder | undefined {
    return this.survey.orders[name];
  }

  /** The mount point that a path will lie on at boot. */
  #holderAtBoot(path: string): string {
    const points = this.#mounts.filter(({ role, where }) => role === 'mount' && path.startsWith(`${where}/`));
    return (
      points
        .map(({ where }) => where)
        .toSorted((a, b) => a.length - b.length)
        .at(-1) ?? '/'
    );
  }

  exists(path: string, holder = this.#holderAtBoot(path)): boolean | undefined {
    const { paths, mounts, units, scripted } = this.survey;
    const found = paths[path];
    if (UNSEEN_MACHINE.exists(path, holder)) return true;
    if (!found) return undefined;
    const isThere = found.type !== 'missing';
    if (!mounts && isThere && this.survey.live) return undefined;
    // In a copy of a machine, an empty mount point is one that is not mounted.
    if (!mounts) return isThere || (holder === '/' || paths[holder]?.size ? false : undefined);

    const real = found.real ?? path;
    const now = mountHolding(mounts, mounts.some(({ target }) => target === real) ? parentOf(real) : real);
    const then = found.real ? this.#holderAtBoot(real) : holder;
    if (!now) return undefined;
    // Services and tmpfiles.d make folders on a tmpfs at every boot.
    if (VOLATILE.test(now.type) && now.target !== '/' && now.target.length >= then.length)
      return found.type === 'directory' ? undefined : false;
    // Whatever mounts /etc, as ostree does, has done so before fstab can be read.
    if (now.target === then || now.target === '/etc') return isThere;
    const mayReturn =
      SELF_MOUNTING.test(now.type) ||
      scripted.includes(now.target) ||
      units[`${escapeUnitPath(now.target)}.mount`] !== 'missing';
    // It lies on a mount that was made by hand, or on one that is not mounted yet.
    return now.target.length > then.length && found.type === 'file' && !mayReturn ? false : undefined;
  }

  unitKind(name: string): UnitKind | undefined {
    if (this.survey.commandLine?.includes(`systemd.mask=${name}`)) return 'masked';
    const kind = this.survey.units[name];
    const volume = /^systemd-cryptsetup@(.+)\.service$/.exec(name)?.[1];
    if (volume !== undefined && kind !== 'masked' && this.knowsVolumes && this.survey.live)
      return kind !== undefined || this.volumes.some((it) => `/${it.name.text}` === unescapeUnitPath(volume))
        ? 'there'
        : 'missing';
    return kind === 'generated' || kind === 'wanted' ? 'there' : kind;
  }
}
