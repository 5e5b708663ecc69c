// The boot loader: whether its files are there, whether it finds what it searches for, and whether it waits for a person.
import type { BootEntry, BootFile, Loader } from '../../../schemas/survey.js';
import { mountHolding } from '../../base/host/mount-table.js';
import { placeIn, type Place } from '../../base/syntax/words.js';
import { quote, shellCommand } from '../../base/text/display.js';
import { Source } from '../../base/text/source.js';
import { searchedPath } from '../../survey/boot-entry/named-devices.js';
import { isDeletedPartition } from '../../survey/device-tree.js';
import type { StartFault, StartResult } from '../boot/start.js';
import { isDeviceThere } from './early-waits.js';
import type { MachineFacts } from './presence.js';
import { familyOf } from './start-advice.js';

const RULE = 'bad-boot-entry';

/** The survey does not keep a loader's files, which may hold passwords, so the place has no text. */
const placeAt = (file: string, line = 1): Place => placeIn(new Source(file, '\n'.repeat(line)), line - 1, line - 1);

const grubProgram = (name: string, { config }: Loader, { survey }: MachineFacts) =>
  (config ? config.startsWith('/boot/grub/') : familyOf(survey) === 'debian') ? `grub-${name}` : `grub2-${name}`;

function reinstallAdvice(loader: Loader, machine: MachineFacts): string {
  const { name, programs, bootCode, lastStarted = '' } = loader;
  const family = familyOf(machine.survey);
  if (name === 'systemd-boot') return 'run `bootctl install`';
  if (name !== 'GRUB') return 'install the boot loader again';
  // Red Hat's grub2-install does not write the signed programs, which come with their packages.
  if (programs && family === 'redhat') return "run `dnf reinstall 'grub2-efi-*' 'shim-*'`";
  if (programs && family === 'suse') return 'run `update-bootloader --reinit`';
  const args = bootCode ? [bootCode.disk] : /\/EFI\/BOOT\//i.test(lastStarted) ? ['--removable'] : [];
  return `run \`${shellCommand([grubProgram('install', loader, machine), ...args])}\``;
}

function newMenuAdvice(loader: Loader, path: string, machine: MachineFacts): string {
  const { next = 'RELEASE' } = machine.survey.kernel;
  if (path.endsWith('.conf')) return 'remove the empty lines from that file';
  const command = path.endsWith('grub.cfg')
    ? [grubProgram('mkconfig', loader, machine), '-o', path]
    : ['kernel-install', 'add', next, `/lib/modules/${next}/vmlinuz`];
  return `run \`${shellCommand(command)}\``;
}

const fault = (file: string, message: string, advice: string, isCertain: boolean): StartFault => ({
  rule: RULE,
  place: placeAt(file),
  ending: 'loader',
  message,
  advice,
  isCertain,
});

const isBroken = ({ state }: BootFile) => state === 'missing' || state === 'cut-short';
const describeBroken = ({ path = '', state }: BootFile) =>
  `${quote(path)} is ${state === 'missing' ? 'missing' : 'truncated or damaged'}`;

/** The firmware starts the first of its programs that is intact. It also tries the EFI partitions of other disks. */
function programResults(loader: Loader, machine: MachineFacts): StartResult[] {
  const { programs, lastStarted } = loader;
  if (!programs) return [];
  const index = programs.findIndex((program) => !isBroken(program));
  const [usual = programs[0], started] = [programs.find(({ path }) => path === lastStarted), programs[index]];
  if (!usual) return ["the boot loader's files, because the EFI partition is not mounted"];
  if (started && !started.state) return ["the boot loader's files on the EFI partition"];
  if (started && (usual.path !== lastStarted || programs.indexOf(usual) >= index)) return [];
  const [place, advice] = [placeAt(usual.written), reinstallAdvice(loader, machine)];
  const problem = `the boot loader ${describeBroken(usual)}`;
  if (started) {
    const message = `${problem}, so the firmware starts ${quote(started.written)}`;
    return [{ rule: RULE, place, message, advice }, `what ${quote(started.written)} starts`];
  }
  const isOnlyPartition = machine.tree.all.filter(({ format }) => format === 'vfat').length <= 1;
  return [fault(usual.written, `${problem}, so the firmware has nothing to start`, advice, isOnlyPartition)];
}

/** The running kernel keeps a partition that is deleted from the table. The firmware and the loader read the table. */
function deletedPartitions({ programs }: Loader, { survey: { mounts = [] }, tree }: MachineFacts): StartFault[] {
  return [programs?.[0]?.path, '/boot'].flatMap((path) => {
    const holder = path === undefined ? undefined : mountHolding(mounts, path);
    const device = holder && tree.under(holder);
    if (!device || !isDeletedPartition(device)) return [];
    const message = `the boot loader needs ${device.path}, which contains ${holder.target} and is no longer in the partition table`;
    return fault(device.path, message, 'before you reboot, add the partition to the table again', true);
  });
}

function stageResults(loader: Loader, machine: MachineFacts): StartResult[] {
  const { bootCode, files = [], pointer } = loader;
  const reinstall = reinstallAdvice(loader, machine);
  if (bootCode?.isThere === false)
    return [fault(bootCode.disk, `GRUB's boot code on ${bootCode.disk} is erased`, reinstall, false)];
  const file = files.find(isBroken);
  if (file?.path) {
    const advice = file.path.endsWith('grub.cfg') ? newMenuAdvice(loader, file.path, machine) : reinstall;
    return [fault(file.path, `GRUB cannot start, because ${describeBroken(file)}`, advice, false)];
  }
  if (!pointer || isDeviceThere(searchedPath(pointer.filesystem), machine) !== false) return [];
  const message = `GRUB looks for its menu on the filesystem with the UUID ${pointer.filesystem}, which does not exist`;
  const advice = pointer.file.endsWith('grub.cfg') ? `write the UUID of /boot in ${pointer.file}` : reinstall;
  return [fault(pointer.file, message, advice, false)];
}

/** In a copy of a machine, the file may be left over from a loader that is not in use. */
function menuResults(loader: Loader, machine: MachineFacts): StartResult[] {
  const { emptyMenu: path, name } = loader;
  if (path === undefined) return [];
  const [message, advice] = [
    `${quote(path)} has no boot entry that ${name} can start`,
    newMenuAdvice(loader, path, machine),
  ];
  // systemd-boot also reads a second partition, which need not be mounted.
  return [
    machine.survey.live
      ? fault(path, message, advice, name === 'GRUB')
      : { rule: RULE, place: placeAt(path), message, advice },
  ];
}

const PROMPTS = {
  password: {
    what: 'a user name and password',
    why: '`superusers` is set and the default entry is not open to all users',
    advice: 'add `--unrestricted` to that entry and to its submenu, or remove `grub_users` from its file',
  },
  passphrase: {
    what: 'the passphrase of an encrypted volume',
    why: 'its script runs `cryptomount`',
    advice: 'have somebody at the console, or move /boot out of the encrypted volume',
  },
  choice: {
    what: 'a choice in its menu',
    why: 'the menu has no timeout',
    advice: "write `GRUB_TIMEOUT=5` in /etc/default/grub, or `timeout 5` in systemd-boot's loader.conf",
  },
} as const;

function promptResults({ prompts = [] }: BootEntry): StartResult[] {
  return prompts.map(({ kind, isCertain }) => {
    const { what, why, advice } = PROMPTS[kind];
    const message = `the boot loader waits for ${what}, because ${why}`;
    return isCertain
      ? { ending: 'loader-prompt', message, advice, isCertain }
      : `whether the boot loader waits for ${what}`;
  });
}

const SKIPPED = {
  'no-kernel': {
    message: 'the kernel of this default entry is missing, so systemd-boot starts another entry',
    advice: 'install that kernel again, or remove the entry',
  },
  'blank-line': {
    message: 'GRUB stops reading this entry at a line that is empty or has no value, so it ignores the lines after it',
    advice: 'remove that line',
  },
  'second-options': {
    message: 'GRUB reads only the first `options` line of an entry, so it ignores this one',
    advice: 'move these options to the first `options` line',
  },
} as const;

/** After a `search` that finds nothing, GRUB stays on the filesystem that it was installed for. */
export const searchFails = ({ filesystem }: BootEntry, machine: MachineFacts): boolean =>
  isDeviceThere(searchedPath(filesystem), machine) === false;

function searchResults(entry: BootEntry, loader: Loader, machine: MachineFacts): StartResult[] {
  if (!searchFails(entry, machine)) return [];
  const { config = entry.file } = loader;
  const holder = mountHolding(machine.survey.mounts ?? [], '/boot');
  const uuid = holder && machine.tree.under(holder)?.tags.UUID;
  const message = `GRUB searches for the filesystem with the UUID ${entry.filesystem}, which does not exist, so GRUB shows an error and waits a few seconds before it continues`;
  const advice = entry.appliedBy ? `run \`${entry.appliedBy}\`` : `write ${uuid ?? 'the UUID of /boot'} in ${config}`;
  return [{ rule: RULE, place: config === entry.file ? undefined : placeAt(config), message, advice }];
}

export function loaderResults(machine: MachineFacts): StartResult[] {
  const { entry, loader = { name: 'other' } } = machine.survey;
  const results = [
    ...deletedPartitions(loader, machine),
    ...programResults(loader, machine),
    ...stageResults(loader, machine),
    ...menuResults(loader, machine),
  ];
  if (!entry) return results;
  const skipped = (entry.skipped ?? []).map(({ file, line, why }) => ({
    rule: RULE,
    place: placeAt(file, line),
    ...SKIPPED[why],
  }));
  return [...results, ...promptResults(entry), ...skipped, ...searchResults(entry, loader, machine)];
}
