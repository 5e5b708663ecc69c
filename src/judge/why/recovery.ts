// The commands that get a machine out of its emergency shell. They are printed, and never run.
import { shellCommand } from '../../base/text/display.js';
import type { Mount } from '../../model/boot/mount.js';
import type { EmergencyShell } from '../../read/log/log-facts.js';
import { printedSource } from './attempts.js';
import type { LoggedFailure } from './explain-log.js';
import type { KnownFstab } from './known-fstab.js';

export interface RecoveryState {
  readonly shell: EmergencyShell;
  readonly isRootReadOnly: boolean;
  readonly fstab: KnownFstab | undefined;
  /** The same file after `lint --fix`, where that changes it. */
  readonly repaired: KnownFstab | undefined;
  /** Whether the line has been changed since it failed. */
  hasChanged(failure: LoggedFailure): boolean;
}

const FSTAB = '/etc/fstab';
const SUFFIX = '.before-why';

function inInitramfs(failures: readonly LoggedFailure[], shell: EmergencyShell['of']): string[] {
  const [first] = failures;
  const kind = first?.causes[0]?.kind;
  const root = shell === 'dracut' ? '/sysroot' : '/root';
  const device = printedSource(first?.attempt?.output?.records) ?? 'DEVICE';
  const { advice, repair } = first?.causes[0] ?? {};
  if (/^(damaged|driver|file|type)$/.test(kind ?? ''))
    return [repair ? shellCommand(repair) : `# To repair it: ${advice}.`, 'reboot -f'];
  if (kind === 'option') return [shellCommand(['mount', '-o', 'ro', device, root]), 'exit'];
  if (kind === 'unknown' && shell === 'dracut')
    return ['# This shows the cause. Give its output to `mountwright why` on another machine.', 'journalctl -b'];
  return [
    'cat /proc/cmdline',
    'lvm vgchange -ay',
    'blkid',
    '# Restart, and press e in the boot menu. After root=, write the device that blkid shows.',
    '# Correct or remove each resume= or rd.lvm.lv= that names a device that blkid does not show.',
    'reboot -f',
  ];
}

/** If the log and `lint` agree that an option does not exist, removing it does not change what the line means. */
function removalOf({ causes, mount }: LoggedFailure, fstab: KnownFstab): string | undefined {
  const option = mount?.checked?.entry.options.find(({ name }) => name === causes[0]?.option);
  const errors = mount ? fstab.findingsOn(mount).filter(({ effect }) => effect === 'fails') : [];
  const field = mount?.checked?.entry.optionsField;
  if (causes.length > 1 || !option || !field || errors.length !== 1 || errors[0]?.rule.id !== 'unknown-option')
    return undefined;
  if (option.shown !== option.text || !/^[\w=:+-]+$/.test(option.text)) return undefined;
  const { source, start, end } = (mount as Mount).place;
  if (source.text.slice(start, end).split(option.text).length !== 2) return undefined;
  const [before, after] = field.text.split(option.text);
  const edit = before ? `,${option.text}/` : after ? `${option.text},/` : `${option.text}/defaults`;
  return `${fstab.lineOf(mount)}s/${edit}/`;
}

/** One step towards a boot. `stopsFailing` says that the mount then works, and so does what needs it. */
type Repair = { stopsFailing: boolean; command?: string; edit?: string; note?: string; needsFix?: true };

function repairOf(failure: LoggedFailure, mount: Mount, state: RecoveryState, fstab: KnownFstab): Repair {
  const {
    target = mount.where,
    causes: [cause],
  } = failure;
  const line = fstab.lineOf(mount);
  // A missing device is still missing after any repair of its line.
  const isInText = /^(option|syntax|driver|unknown)$/.test(cause?.kind ?? '') || mount.deviceFault !== undefined;
  if (isInText && state.hasChanged(failure) && !fstab.isExpectedToFail(mount)) return { stopsFailing: true };
  const afterFix = state.repaired?.model.mounts[fstab.model.mounts.indexOf(mount)];
  const keepsLines = state.repaired?.model.mounts.length === fstab.model.mounts.length;
  if (isInText && mount.fault && keepsLines && afterFix && !afterFix.fault)
    return { stopsFailing: true, needsFix: true };
  const edit = removalOf(failure, fstab);
  if (edit) return { stopsFailing: true, edit, note: `# This removes the option ${cause?.option} from line ${line}.` };
  if (cause?.kind === 'mount-point' && state.isRootReadOnly && /Read-only/.test(cause.logLine ?? ''))
    return { stopsFailing: true, command: shellCommand(['mkdir', '-p', target]) };
  // The system cannot do without these, so they are repaired now.
  const isSystem = /^\/(usr|var)?$/.test(target);
  if (isSystem && target !== '/' && cause?.repair) return { stopsFailing: true, command: shellCommand(cause.repair) };
  if (line === undefined || isSystem)
    return { stopsFailing: false, note: `# Repair ${target} as described above before you continue.` };
  if (!fstab.isRequired(mount)) return { stopsFailing: false };
  const note = `# This comments out line ${line}, so the machine starts without ${target}. Repair it later.`;
  return { stopsFailing: false, edit: `${line}s/^/#/`, note };
}

function fstabRepairs(failures: readonly LoggedFailure[], state: RecoveryState, fstab: KnownFstab): string[] {
  const repairs = new Map<LoggedFailure, Repair>();
  const isRequired = ({ mount }: LoggedFailure) => mount !== undefined && fstab.isRequired(mount);
  for (const failure of failures) {
    const {
      mount,
      follows,
      target,
      causes: [cause],
      isResolved,
    } = failure;
    const onlyFollows =
      cause?.kind === 'dependency' && (target === '/' || (follows && repairs.get(follows)?.stopsFailing));
    const stopsBoot =
      (target === '/' && failure.attempt) ||
      isRequired(failure) ||
      failures.some((it) => it.follows === failure && isRequired(it));
    if (mount && stopsBoot && !isResolved && !onlyFollows) repairs.set(failure, repairOf(failure, mount, state, fstab));
  }
  const all = [...repairs.values()];
  const edits = all.flatMap(({ edit }) => (edit ? ['-e', edit] : []));
  return [
    ...all.flatMap(({ command }) => command ?? []),
    ...all.flatMap(({ note }) => note ?? []),
    ...(edits.length > 0 ? [shellCommand(['sed', `-i${SUFFIX}`, ...edits, FSTAB])] : []),
    ...(all.some(({ needsFix }) => needsFix) ? [`mountwright lint --fix ${FSTAB}`] : []),
  ];
}

/** A plain remount would read the faulty options or source of the root's line from fstab again. */
export const remountCommand = (failures: readonly LoggedFailure[]): string =>
  `mount -o remount,rw /${failures.some(({ target, attempt }) => target === '/' && attempt) ? ' --options-source mtab' : ''}`;

function inSystemdShell(failures: readonly LoggedFailure[], state: RecoveryState): string[] {
  const { isRootReadOnly, fstab } = state;
  const targets = failures.flatMap(({ target, isResolved }) =>
    target && target !== '/' && !isResolved ? [target] : [],
  );
  const byHand = [
    `# Repair the line${targets.length > 0 ? ` for ${targets.slice(0, 5).join(', ')}` : ' that failed'}, or put a # before it.`,
    `vi ${FSTAB}`,
  ];
  return [
    ...(isRootReadOnly ? [remountCommand(failures)] : []),
    ...(fstab && failures.some(({ mount }) => mount) ? fstabRepairs(failures, state, fstab) : byHand),
    // Services have failed on the read-only root, and only a new boot starts them all again.
    ...(isRootReadOnly ? ['systemctl reboot'] : ['systemctl daemon-reload', 'systemctl default']),
  ];
}

const howToGetAShell = ({ of }: EmergencyShell): string[] => [
  '# There is no shell yet, because the root account is locked. To get one, restart,',
  `# press e in the boot menu, and add ${of === 'systemd' ? 'systemd.setenv=' : ''}SYSTEMD_SULOGIN_FORCE=1`,
  "# to the kernel's command line. Or use a rescue system.",
];

/** Comments start with `#`, so that the whole list can be given to a shell. */
export function recoveryCommands(failures: readonly LoggedFailure[], state: RecoveryState): string[] {
  const { shell } = state;
  return [
    ...(shell.isRootLocked ? howToGetAShell(shell) : []),
    ...(shell.of === 'systemd' ? inSystemdShell(failures, state) : inInitramfs(failures, shell.of)),
  ];
}
