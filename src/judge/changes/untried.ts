// The lines that the boot will mount and that are not mounted now, and what they will cover.
import { escapeUnitPath } from '../../base/syntax/unit-name.js';
import { shellCommand } from '../../base/text/display.js';
import { parentOf } from '../../base/text/paths.js';
import type { Machine } from '../../model/machine/machine.js';
import { changeOf, type PlannedLine } from './boot-lines.js';
import type { BootChange } from './change.js';
import { isSwapOf } from './lost.js';
import type { MountedNow } from './mounted-now.js';

const KERNEL_FILE = /^(vmlinu[xz]|initr(d|amfs)|System\.map|config-\d)/;

function commandFor({ mount, checked, path }: PlannedLine, { survey, tree }: Machine): string {
  const isSwap = mount.role === 'swap';
  // Only systemd opens the volume that the line waits for.
  if (mount.device && survey.devices && tree.named(mount.device).length === 0) {
    const unit = `${escapeUnitPath(path)}.${isSwap ? 'swap' : 'mount'}`;
    return `systemctl daemon-reload && ${shellCommand(['systemctl', 'start', '--', unit])}`;
  }
  if (isSwap) return shellCommand(['swapon', checked?.entry.source?.shown ?? path]);
  const file = mount.place.source.name;
  const tried = shellCommand(['mount', ...(/^(\/etc\/fstab|<.*>)$/.test(file) ? [] : ['--fstab', file]), mount.target]);
  const isFile = survey.paths[mount.sourcePath ?? '']?.type === 'file' && mount.bind;
  // systemd makes the mount point, but mount(8) does not.
  const making =
    survey.paths[mount.where]?.type === 'missing' ? [...(isFile ? ['touch'] : ['mkdir', '-p']), path] : undefined;
  return making ? `${shellCommand(making)} && ${tried}` : tried;
}

function hiddenBy(line: PlannedLine, isMountPoint: (path: string) => boolean, { survey }: Machine): BootChange[] {
  const { mount, path } = line;
  const { names: listed = [], size = listed.length } = survey.paths[mount.where] ?? {};
  const names = listed.filter((name) => name !== 'lost+found' && !isMountPoint(`${path}/${name}`));
  // An overlay or a FUSE program may be laid over its own source.
  const madeOf = [mount.sourcePath, ...mount.links.map(({ name }) => name)];
  if (names.length === 0 || madeOf.includes(mount.where)) return [];
  const advice =
    path === '/boot' && names.some((name) => KERNEL_FILE.test(name))
      ? [
          'kernels were installed while /boot was not mounted, so the boot loader does not see them: mount /boot, and install the kernels again',
        ]
      : [];
  return [changeOf(line, 'hides', { hidden: { names, count: size - (listed.length - names.length) }, advice })];
}

/** `vanishing` are the mount points whose present contents will be gone. */
export function untriedLines(
  lines: readonly PlannedLine[],
  vanishing: ReadonlySet<string>,
  now: MountedNow,
  machine: Machine,
): BootChange[] {
  const { swaps, devices } = machine.survey;
  const isInUse = (line: PlannedLine) =>
    line.mount.role === 'swap'
      ? !swaps || (line.mount.device && !devices) || swaps.some((swap) => isSwapOf(line, swap, machine))
      : now.at(line.path);
  const untried = lines.filter(
    (line) => (line.plan === 'mounted' || line.plan === 'on-demand') && line.mount.role !== 'remount' && !isInUse(line),
  );
  const mountPoints = new Set(lines.map(({ path }) => path));
  const replaced = new Set([...vanishing, ...untried.map(({ path }) => path)]);
  const liesOnReplaced = (path: string): boolean =>
    /^\/./.test(path) && (replaced.has(parentOf(path)) || liesOnReplaced(parentOf(path)));
  return untried.flatMap((line) => [
    ...(line.plan === 'mounted' ? [changeOf(line, 'new', { command: commandFor(line, machine) })] : []),
    ...(liesOnReplaced(line.path) ? [] : hiddenBy(line, (path) => mountPoints.has(path), machine)),
  ]);
}
