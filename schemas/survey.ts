// The facts about a machine, read once and without changing the machine. A fact that is left out is not known.
import { Type, type Static, type TProperties, type TSchema } from 'typebox';

const record = <Properties extends TProperties>(properties: Properties) =>
  Type.Object(properties, { additionalProperties: false });
const byName = <Value extends TSchema>(value: Value) => Type.Record(Type.String(), value);
const { Optional: maybe } = Type;
const text = Type.String();
const texts = Type.Array(text);
const flag = Type.Boolean();
const count = Type.Number();

/** What a filesystem's own programs report about it. */
const Superblock = record({
  /** In the words of those programs, in lower case. */
  features: maybe(texts),
  bytes: maybe(count),
  /** The number of devices that it spans. */
  members: maybe(count),
  /** `none`: no errors are recorded. Otherwise a dry run of fsck found them `harmless` to the boot or `grave`, or timed out (`untried`). */
  damage: maybe(Type.Enum(['none', 'harmless', 'grave', 'untried'])),
  /** The mount options that are stored in it. */
  defaults: maybe(texts),
  /** Paths from the top level, by id. A `*` stands for directories whose names are not known. */
  subvolumes: maybe(byName(text)),
  /** The id of the subvolume that is mounted if none is named. */
  defaultSubvolume: maybe(text),
  /** Its parts on other devices, such as a `journal`. The UUID and `major:minor` are empty where it does not store them. */
  external: maybe(Type.Array(record({ part: text, uuid: text, number: text }))),
  /** The number of files and directories that were put on it. It is left out while the filesystem is mounted. */
  files: maybe(count),
});

const Device = record({
  /** The kernel's name, such as `sda1` or `dm-0`. */
  name: text,
  /** The path under /dev/mapper, if the device has one. */
  path: text,
  /** `major:minor`. */
  number: text,
  /** As lsblk prints it: `disk`, `part`, `lvm`, `crypt`, `raid1`, `loop`, `mpath` and so on. */
  kind: text,
  /** The names of the devices that it is made of. */
  parents: texts,
  /** The size. If the partition table has changed, the size after the reboot. */
  bytes: maybe(count),
  /** Of a logical volume or an array: by the name of each device under it, how large that must be. */
  bytesNeeded: maybe(byName(count)),
  /** Its first sector, and its number in the running kernel and in the table on the disk: 0 where the partition is missing. */
  partition: maybe(record({ start: count, now: count, next: count })),
  /** Of a disk: `sata`, `iscsi`, `fcoe` and so on. For NVMe, that of its controller: `pcie`, `tcp`, `rdma` or `fc`. */
  transport: maybe(text),
  /** Of an iSCSI disk, whether its target is logged in to at boot. */
  logsIn: maybe(flag),
  /** Of a disk that the initramfs must find, the modules of it and its controllers. */
  modules: maybe(texts),
  /** Of an array, how many of its members are missing. */
  missingMembers: maybe(count),
  /** Of an array, the names of the devices that it does not use: spares, and those that have failed. */
  unusedMembers: maybe(texts),
  /** Of a LUKS2 header, the types of its tokens, such as `systemd-tpm2`. */
  tokens: maybe(texts),
  /** Of a LUKS header, the numbers of the slots that hold a key. */
  keySlots: maybe(Type.Array(count)),
  /** Of an open encrypted volume, whether it was opened from a LUKS header. */
  isLuks: maybe(flag),
  backingFile: maybe(text),
  /** blkid's name for its contents. Empty if it contains nothing. */
  format: maybe(text),
  /** By `UUID`, `LABEL`, `PARTUUID` and `PARTLABEL`. */
  tags: byName(text),
  /** The format and tags were read from the device itself, and not from udev's database. */
  probed: maybe(flag),
  superblock: maybe(Superblock),
});

const LogicalVolume = record({
  group: text,
  name: text,
  /** Why the boot leaves it inactive, or `nothing`. */
  inactiveBy: maybe(Type.Enum(['nothing', 'volume', 'group', 'skip-flag', 'list', 'missing-device'])),
  isReadOnly: maybe(flag),
  /** The program with which LVM checks its pool or cache before it activates it, or false if there is none. */
  checker: maybe(Type.Union([Type.Literal(false), record({ path: text, isInstalled: flag })])),
});

/** A line of /proc/self/mountinfo, decoded. */
const CurrentMount = record({
  source: text,
  target: text,
  type: text,
  /** The part of the filesystem that is mounted. */
  root: text,
  /** `major:minor`. */
  number: text,
  /** The flags of the mount, such as `nosuid`, and the options of the filesystem, with secrets masked. */
  flags: text,
  options: text,
  /** What mount(8) keeps of it in /run/mount/utab, such as `_netdev` or `uhelper=udisks2`. */
  userOptions: maybe(text),
});

const Path = record({
  type: Type.Enum(['missing', 'file', 'directory', 'block device', 'other']),
  /** With its symbolic links followed, where that differs. */
  real: maybe(text),
  /** The first few names in a directory, and how many it has. */
  names: maybe(texts),
  size: maybe(count),
  /** The remaining fields are only for swap files and images. */
  format: maybe(text),
  bytes: maybe(count),
  superblock: maybe(Superblock),
  hasHoles: maybe(flag),
  copyOnWrite: maybe(flag),
});

const Driver = record({
  /** `early`: the initramfs or modules-load.d loads it. `lost`: the next kernel should have it, and its file is missing. */
  state: Type.Enum(['built-in', 'early', 'module', 'absent', 'lost', 'denied']),
  /** The module that is lost or denied, which may be one that the driver needs. */
  module: maybe(text),
  /** The setting that denies it, and where that setting is written. */
  setting: maybe(text),
  at: maybe(text),
});

/** A file of the boot loader, or a kernel or an initramfs that a boot entry names. */
const BootFile = record({
  /** The path as written in the entry. */
  written: text,
  /** Where that is on this machine. */
  path: maybe(text),
  state: maybe(Type.Enum(['there', 'missing', 'cut-short'])),
  /** The part of that file, in a unified kernel image. */
  part: maybe(record({ offset: count, bytes: count })),
});

/** The boot loader. Only its name and menu are known in a copy of a machine. */
const Loader = record({
  name: Type.Enum(['GRUB', 'systemd-boot', 'other']),
  /** Its main configuration file. */
  config: maybe(text),
  /** The file or directory that should contain its entries, but contains none. */
  emptyMenu: maybe(text),
  /** The programs on the EFI partition that the firmware tries, in its order. */
  programs: maybe(Type.Array(BootFile)),
  /** The path of the program that the firmware started this time, if it will try that program again. */
  lastStarted: maybe(text),
  /** What the first existing program loads next: GRUB after shim, and GRUB's modules. */
  files: maybe(Type.Array(BootFile)),
  /** A grub.cfg on the EFI partition that finds the main one by the UUID of its filesystem. */
  pointer: maybe(record({ file: text, filesystem: text })),
  /** With a BIOS: the disk that contains /boot, and whether GRUB's code is at its start. */
  bootCode: maybe(record({ disk: text, isThere: flag })),
});

/** What the boot loader starts next. */
const BootEntry = record({
  /** Where its command line is written. */
  file: text,
  line: count,
  /** The words of the command line that affect mounts. */
  words: texts,
  /** The file in which people change it, and the command that then applies the change. */
  editedIn: text,
  appliedBy: maybe(text),
  /** By word, the file that sets it, where that is not `editedIn`. */
  setIn: maybe(byName(text)),
  /** The command line is changed with grubby, which also keeps the change for later kernels. */
  hasGrubby: maybe(flag),
  /** What the loader asks a person for before it starts the entry. */
  prompts: maybe(Type.Array(record({ kind: Type.Enum(['password', 'passphrase', 'choice']), isCertain: flag }))),
  /** Entries, or lines of one, that the loader skips. */
  skipped: maybe(
    Type.Array(record({ file: text, line: count, why: Type.Enum(['no-kernel', 'blank-line', 'second-options']) })),
  ),
  /** The kernel's release. */
  release: maybe(text),
  /** The UUID of the filesystem on which the loader looks for the files. */
  filesystem: maybe(text),
  kernel: maybe(BootFile),
  initramfs: maybe(Type.Array(BootFile)),
});

/** A line of the crypttab in an initramfs. */
const EarlyVolume = record({
  name: text,
  source: text,
  /** `lost`: it names a file that is missing from the image. `other`: a script or a token gives it. */
  key: Type.Enum(['file', 'none', 'lost', 'other']),
});

/** What the kernel has before it mounts the root: all the images of the entry, laid over each other. */
const Initramfs = record({
  /** A `partly-read` image may contain files that were not seen. */
  state: Type.Enum(['none', 'whole', 'partly-read', 'cut-short']),
  maker: maybe(Type.Enum(['initramfs-tools', 'dracut'])),
  /** As in the survey's `drivers`: true if it is built in or present, or else the name of the missing module. */
  drivers: byName(Type.Union([flag, text])),
  /** Those drivers that its modprobe.d or the command line keeps from loading. */
  denied: maybe(byName(Driver)),
  programs: byName(flag),
  /** The command line that is stored in it, with `resume=` for a stored resume device. */
  words: maybe(texts),
  volumes: maybe(Type.Array(EarlyVolume)),
  raidConfig: maybe(Type.Array(texts)),
});

/** The dependencies of a service or target: on other units by name, and on the mounts for some paths. */
const UnitOrder = record({
  after: texts,
  before: texts,
  starts: texts,
  mountsFor: texts,
  /** The units for which it is enabled. */
  wantedBy: texts,
});

export const Survey = record({
  /** It is the running machine, and not a copy of its files. */
  live: flag,
  /** Devices could be read, as they can by root. */
  privileged: flag,
  container: flag,
  hostname: maybe(text),
  /** Its release, as a preset names it. */
  distribution: maybe(text),
  /** Why a fact is not known, if the reason is known, as in "`lsblk` was too slow". By the fact, or a device's name. */
  gaps: byName(text),
  /** By path, why a file or directory that the boot reads could not be read here. */
  unreadable: maybe(byName(text)),
  loader: maybe(Loader),
  entry: maybe(BootEntry),
  initramfs: maybe(Initramfs),
  /** The resume device that initramfs-tools is set up with. */
  resume: maybe(text),
  /** The command line of the entry, or else of the running kernel. Only the words that affect mounts. */
  commandLine: maybe(texts),
  kernel: record({
    running: maybe(text),
    next: maybe(text),
    hasModules: maybe(flag),
    /** Where kernel.modules_disabled is set for the next boot, or empty. */
    lockedAt: maybe(text),
    /** By build option of the next kernel, without `CONFIG_`, whether it is set. */
    builds: maybe(byName(flag)),
  }),
  /** By the name that the kernel asks for, such as `fs-vfat` or `nls_cp437`. */
  drivers: byName(Driver),
  /** Whether each is installed. */
  programs: byName(flag),
  /** For each need that has its own check, whether it is met. */
  needs: byName(flag),
  /** For each path in /dev that was asked for: the name of its device, true for another path that exists, or false. */
  nodes: byName(Type.Union([text, flag])),
  devices: maybe(Type.Array(Device)),
  /** Partition tables, labels and keys were asked for. In a survey without this, they are assumed to be unchanged. */
  disksRead: maybe(flag),
  /** By the name of each volume of crypttab, the result of testing its key file. */
  keys: maybe(byName(record({ opens: flag, isNewerThanInitramfs: maybe(flag) }))),
  logicalVolumes: maybe(Type.Array(LogicalVolume)),
  /** The ARRAY, AUTO and HOMEHOST lines of mdadm.conf, as words. */
  raidConfig: maybe(Type.Array(texts)),
  /** In the kernel's order. */
  mounts: maybe(Type.Array(CurrentMount)),
  swaps: maybe(Type.Array(record({ path: text, isFile: flag, priority: count }))),
  paths: byName(Path),
  /**
   * The units that options name, and those of every mount point and swap, in the file or in use now.
   * A `generated` one comes from a generator other than fstab's, and a `wanted` one is enabled by its package.
   */
  units: byName(Type.Enum(['missing', 'masked', 'there', 'generated', 'wanted'])),
  /** Of the services that options name, and of those that they name in turn. */
  orders: byName(UnitOrder),
  /** The services that network-online.target wants. */
  networkServices: texts,
  /** The mount points, swap files, images and volumes in use now that a local service, rc.local or crontab names. */
  scripted: texts,
  /** The paths whose mounts a local service asks for, which starts them in spite of `noauto`. */
  askedFor: maybe(texts),
});

export type Survey = Static<typeof Survey>;
export type Device = Static<typeof Device>;
/**
 * What is known of a filesystem on a disk. Each field may be missing. The main ones are `features` (names in lower
 * case), `bytes`, `members` (the number of its devices), `defaults` (mount options stored on the disk) and `damage`.
 */
export type Superblock = Static<typeof Superblock>;
export type LogicalVolume = Static<typeof LogicalVolume>;
export type CurrentMount = Static<typeof CurrentMount>;
export type SurveyedPath = Static<typeof Path>;
export type SurveyedDriver = Static<typeof Driver>;
export type Loader = Static<typeof Loader>;
export type BootEntry = Static<typeof BootEntry>;
export type BootFile = Static<typeof BootFile>;
export type Initramfs = Static<typeof Initramfs>;
export type EarlyVolume = Static<typeof EarlyVolume>;
export type UnitOrder = Static<typeof UnitOrder>;
