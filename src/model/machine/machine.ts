// A surveyed machine: what the rules and the model of the boot ask of it. The other files here compute the answers.
import type { CurrentMount, Device, Survey, UnitOrder } from '../../../schemas/survey.js';
import type { Entry } from '../../base/syntax/entry.js';
import type { Target } from '../../base/target/target.js';
import type { SurveyedMachine } from '../../engine/kernel/filesystem.js';
import type { MountEntry } from '../../engine/libmount/sort-options.js';
import type { RunSettings } from '../../engine/pipeline/settings.js';
import type { Volume } from '../../read/crypttab.js';
import { DeviceTree } from '../../survey/device-tree.js';
import type { BootMachine, UnitKind, VolumeTrouble } from '../boot/machine.js';
import type { Mount } from '../boot/mount.js';
import { anySystemd, type Systemd } from '../boot/releases.js';
import { earlyVolumeResultOf, opensEarly } from './early-volumes.js';
import { Evidence } from './evidence.js';
import { deviceIn, deviceOfEntry, imageOfEntry } from './needs.js';
import { existsAtBoot, mountPointAtBoot } from './paths.js';
import {
  unknown,
  type Absence,
  type VolumeResult,
  type MachineFacts,
  type Presence,
  type VolumeStart,
} from './presence.js';
import type { RootEntry } from './root-entry.js';
import { devicesUnderRoot, nextRoot, rootOptions, rootStartsWritable } from './root-mount.js';
import { presencesOf } from './stack.js';
import { mayBeBroughtUp, unitKindOf } from './units.js';
import { bootsKernelOf, upgradeTo } from './upgrade.js';
import { volumeResultOf, startOf } from './volumes.js';

export class Machine implements BootMachine, MachineFacts, SurveyedMachine {
  readonly survey: Survey;
  readonly tree: DeviceTree;
  readonly volumes: readonly Volume[];
  readonly knowsVolumes: boolean;
  readonly underRoot: ReadonlySet<Device>;
  readonly networkFollowsDisks: boolean;
  readonly rootStartsWritable: boolean;
  readonly systemd: Systemd;
  readonly root: RootEntry | undefined;
  readonly rootOptions: readonly string[] | undefined;
  readonly upgrade: string | undefined;
  readonly mounts: readonly Mount[];
  readonly #presences = new Map<string, Presence[]>();
  readonly #evidence = new WeakMap<Entry['type'], Evidence>();
  readonly #volumeResults = new Map<Volume, VolumeResult>();

  constructor(survey: Survey, volumes: readonly Volume[] | undefined, mounts: readonly Mount[], settings: RunSettings) {
    this.survey = survey;
    this.tree = new DeviceTree(survey);
    this.volumes = volumes ?? [];
    this.knowsVolumes = volumes !== undefined;
    this.mounts = mounts;
    this.systemd = anySystemd(settings.target);
    this.upgrade = upgradeTo(survey, settings.target);
    this.root = nextRoot(survey, this.tree, mounts);
    this.underRoot = devicesUnderRoot(survey, this.tree, this.root);
    this.rootOptions = rootOptions(survey, this.tree);
    this.rootStartsWritable = rootStartsWritable(survey);
    this.networkFollowsDisks = survey.networkServices.join() !== 'systemd-networkd-wait-online.service';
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

  /** The devices that the path may lead to at boot: one, the members of one filesystem, or several with the same tag. */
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

  diskOf(entry: MountEntry): ReturnType<SurveyedMachine['diskOf']> {
    // With an offset, the filesystem starts somewhere inside.
    if (entry.generic.has('offset')) return undefined;
    const image = imageOfEntry(entry);
    const path = deviceOfEntry(entry);
    if (image || !path) return this.survey.paths[image ?? ''];
    const [first, ...others] = this.devicesAt(path);
    // If several devices have the tag, only what they have in common is known.
    if (!first || others.length < (first.superblock?.members ?? 1)) return first;
    return others.every(({ format }) => format === first.format) ? { format: first.format } : undefined;
  }

  hasDriver(type: string, target: Target): boolean {
    return bootsKernelOf(this.survey, target) && (this.survey.drivers[`fs-${type}`]?.state ?? 'absent') !== 'absent';
  }

  #presencesOf(path: string): Presence[] {
    if (!this.#presences.has(path)) {
      // A volume may name itself as its device.
      this.#presences.set(path, [unknown('whether the device exists')]);
      const byService = unknown('whether a service sets up the device at boot');
      const mayAppear = (it: Presence) => it.state === 'absent' && !it.waits && mayBeBroughtUp(path, it, this);
      this.#presences.set(
        path,
        presencesOf(path, this).map((it) => (mayAppear(it) ? { ...byService, device: it.device } : it)),
      );
    }
    return this.#presences.get(path) as Presence[];
  }

  presence(path: string): Presence {
    const all = this.#presencesOf(path);
    return all.find(({ state }) => state !== 'absent') ?? (all[0] as Presence);
  }

  absenceOf(path: string): Absence | undefined {
    const presence = this.presence(path);
    return presence.state === 'absent' ? presence : undefined;
  }

  opensEarly(volume: Volume): boolean {
    return opensEarly(volume, this);
  }

  startOf(volume: Volume): VolumeStart {
    return this.opensEarly(volume) ? { isAwaited: true } : startOf(volume, this);
  }

  volumeResultOf(volume: Volume): VolumeResult {
    if (!this.#volumeResults.has(volume)) {
      this.#volumeResults.set(volume, { state: 'unknown', what: 'whether the volume can be unlocked' });
      const result = volumeResultOf(volume, this);
      this.#volumeResults.set(volume, this.opensEarly(volume) ? earlyVolumeResultOf(volume, result, this) : result);
    }
    return this.#volumeResults.get(volume) as VolumeResult;
  }

  get troubledVolumes(): VolumeTrouble[] {
    return this.volumes.flatMap((volume) => {
      const [{ isAwaited, leftOutBy }, result] = [this.startOf(volume), this.volumeResultOf(volume)];
      return !leftOutBy && (result.state === 'fails' || result.state === 'asks')
        ? { ...result, volume, isAwaited }
        : [];
    });
  }

  /** The volumes that the boot waits for, and that may not open. Those under the root are checked with the root. */
  get doubtfulVolumes(): { volume: Volume; what: string }[] {
    return this.volumes.flatMap((volume) => {
      const [result, outer] = [this.volumeResultOf(volume), this.deviceOf(volume.device?.text ?? '')];
      const counts = this.startOf(volume).isAwaited && !(outer && this.underRoot.has(outer));
      return counts && result.state === 'unknown' ? { volume, what: result.what } : [];
    });
  }

  deviceHolding(path: string): string | undefined {
    const holder = mountPointAtBoot(path, this);
    return holder === '/' ? undefined : this.mounts.find(({ where }) => where === holder)?.device;
  }

  orderOf(name: string): UnitOrder | undefined {
    return this.survey.orders[name];
  }

  exists(path: string, holder = mountPointAtBoot(path, this)): boolean | undefined {
    return existsAtBoot(path, holder, this);
  }

  unitKind(name: string): UnitKind | undefined {
    return unitKindOf(name, this);
  }
}
