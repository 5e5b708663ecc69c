// How systemd reads the file. The rules without a visitor are reported from the model of the boot.
import { isBind, type MountEntry } from '../../engine/libmount/sort-options.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { Rule, RuleContext } from '../../engine/plugin-api/rule.js';
import { devicePath } from '../../model/boot/devices.js';
import { isExtrinsic, isRemounted, OPTION_PREFIX, systemdOf } from '../../model/boot/releases.js';
import { isFstabLine, reachesFstab } from '../../base/syntax/entry.js';
import { UNIT_SUFFIX } from '../../base/syntax/unit-name.js';
import { quote } from '../../base/text/display.js';
import { disk, pair, share } from './examples.js';
import { mountPointOf } from './table.js';

const onShare = (options: string) => `//nas/data /mnt/data cifs guest 0 0\n/mnt/data/www /srv/www none ${options} 0 0`;
const onOptional = (options: string) => `${disk('nofail')}\n/mnt/data/www /srv/www none ${options} 0 0`;
const onBroken = (options: string) => `${disk(options)}\n/mnt/data/www /srv/www none bind,nofail 0 0`;
const overlay = (more: string) => `${disk('defaults')}\noverlay /srv/all overlay lowerdir=/mnt/data/a:/opt${more} 0 0`;
const pool = (branches: string) =>
  `${disk('defaults')}\n${branches} /srv/all fuse.mergerfs x-systemd.requires-mounts-for=/mnt/data 0 0`;
const onReadOnly = (options: string) => `tmpfs /mnt tmpfs ${options} 0 0\n${disk('defaults')}`;

/** What happens to a unit name without a suffix, in an option whose value is a unit name. */
function withoutSuffix(name: string, unit: string | null): string | undefined {
  if (!unit || !/^[\w@-]+$/.test(unit.replaceAll('.', '')) || UNIT_SUFFIX.test(unit)) return undefined;
  if (/\.(wanted|required)-by$/.test(name)) return 'names no unit, so nothing starts the mount';
  const mayBeMount = /^(mnt|media|srv|home|var|opt|data)(-|$)/.test(unit);
  return /\.(requires|wants|after|before)$/.test(name) && !mayBeMount
    ? 'is read as the name of a `.mount` unit'
    : undefined;
}

const systemdOption: Rule = {
  id: 'systemd-option',
  severity: 'warning',
  summary:
    "The option is a systemd option, but it has no effect here: the target's systemd is too old for it, it names a unit without the suffix, or it sets a device timeout on an entry without a device.",
  example: pair(share('guest,x-systemd.device-timeout=10'), share('guest,x-systemd.mount-timeout=10')),
  entry(entry, context) {
    const { generic, source } = entry;
    for (const [name, { shown, value, origin: at }] of generic) {
      const systemd = name.startsWith(OPTION_PREFIX) && reachesFstab(entry) ? systemdOf(context.target) : undefined;
      if (!systemd) continue;
      const since = systemd.laterOptions.get(name);
      if (since) {
        const message = `${quote(shown)} is silently ignored by systemd ${systemd.release}`;
        const advice = `the option needs systemd ${since} or later`;
        context.report({ at, message, advice });
      }
      const outcome = since ? undefined : withoutSuffix(name, value);
      if (outcome)
        context.report({
          at,
          message: `${quote(shown)} ${outcome}`,
          advice: 'add `.service` or `.target` to the name',
        });
      const isShare =
        context.filesystem?.network || systemd.networkTypes.has(entry.type.text) || generic.has('_netdev');
      if (name !== `${OPTION_PREFIX}device-timeout` || !isShare || !source || devicePath(source.text)) continue;
      const meant = `${OPTION_PREFIX}mount-timeout`;
      const isLimited = generic.has(meant);
      const advice =
        isLimited || systemd.laterOptions.has(meant)
          ? 'remove it'
          : `to limit the wait for the server, write \`${meant}=\``;
      context.report({
        at,
        severity: isLimited ? 'info' : 'warning',
        message: `${quote(shown)} is ignored, because a share has no device`,
        advice,
      });
    }
  },
};

/** Ceph's RBD, NBD, ATA over Ethernet, and udev's links for iSCSI disks. */
const NETWORK_DEVICE = /^\/dev\/(rbd[\d/]|nbd\d|etherd\/|disk\/by-path\/(.*-)?ip-.*-iscsi-)/;

/** Uses only the device's name. Where the survey has found the device, its real transport is checked instead. */
function checkNetworkDevice(entry: MountEntry, context: RuleContext): void {
  const { source, target, type, generic, optionsField } = entry;
  if (!source || !NETWORK_DEVICE.test(source.text) || !reachesFstab(entry) || !systemdOf(context.target)) return;
  // With the root on such a device, the initramfs has started the network.
  const root = context.state(() => ({ isRemote: false }));
  root.isRemote ||= target?.text === '/';
  const isOrdered = ['_netdev', 'noauto', 'x-systemd.automount', 'x-initrd.mount'].some((name) => generic.has(name));
  if (root.isRemote || isOrdered || isBind(entry) || type.text === 'swap' || (context as Run).machine?.diskOf(entry))
    return;
  context.report({
    at: (optionsField ?? type).origin,
    effect: generic.has('nofail') ? 'unknown' : 'probably-fails',
    message: `${quote(source.shown)} appears only when the network is up, but systemd treats the mount as local and waits for the device before starting the network`,
    advice: 'add `_netdev`',
  });
}

const remountAtBoot: Rule = {
  id: 'remount-at-boot',
  severity: 'warning',
  effect: 'probably-fails',
  summary:
    '`remount` changes a filesystem that is mounted already. At boot, systemd mounts each mount point from its first line, and that mount fails with this option. Ignore this finding where something else mounts the filesystem earlier, as the initramfs may.',
  example: pair(disk('remount,ro'), disk('ro')),
  entry(entry, context) {
    const path = isFstabLine(entry) ? mountPointOf(entry) : undefined;
    if (path === undefined) return;
    const seen = context.state(() => new Set<string>());
    const option = seen.has(path) || entry.generic.has('noauto') ? undefined : entry.generic.get('remount');
    seen.add(path);
    const systemd = option && systemdOf(context.target);
    if (!systemd || isRemounted(path, systemd) || isExtrinsic(path)) return;
    context.report({
      at: option.origin,
      message: 'nothing is mounted here yet when systemd uses this line, so with `remount` the mount fails at boot',
      advice: 'remove `remount`',
    });
  },
};

export const BOOT_RULES: readonly Rule[] = [
  {
    id: 'ordering-cycle',
    severity: 'warning',
    summary:
      'Mounts wait for each other in a cycle, often through the network, which ifupdown and NetworkManager start after the local mounts. systemd breaks the cycle by deleting a job, which may be a different job at each boot.',
    example: pair(onShare('bind'), onShare('bind,_netdev')),
  },
  {
    id: 'defeated-nofail',
    severity: 'warning',
    summary:
      'A mount that the boot requires depends on a mount with `nofail`, so the boot requires that mount too. For `noauto` or an automount, this is only an info.',
    example: pair(onOptional('bind'), onOptional('bind,nofail')),
  },
  {
    id: 'missing-netdev',
    severity: 'warning',
    summary:
      'systemd recognizes a network mount by its type or by `_netdev`. Any other mount starts before the network is up, and its failure stops the boot. From systemd 256, `x-systemd.wanted-by=` and `required-by=` stop any mount from waiting for the network.',
    example: pair(
      'sshfs#alice@nas:/srv /mnt/data fuse defaults 0 0',
      'sshfs#alice@nas:/srv /mnt/data fuse _netdev 0 0',
    ),
    entry: checkNetworkDevice,
  },
  {
    id: 'unordered-layer',
    severity: 'warning',
    summary:
      "systemd does not read an overlay's options or a mergerfs pool's list of branches, so it does not wait for the mounts that contain those directories, whatever the order of the lines.",
    example: pair(overlay(''), overlay(',x-systemd.requires-mounts-for=/mnt/data')),
  },
  {
    id: 'missing-branch',
    severity: 'warning',
    summary:
      'A branch of a pool is not on any mount in the file. With --probe, the branch is also not mounted, and is not a directory in use. The pool still mounts. Ignore this finding where ZFS or a unit mounts the disk.',
    example: pair(pool('/mnt/data:/mnt/dat2'), pool('/mnt/data')),
  },
  {
    id: 'unmet-need',
    severity: 'warning',
    summary:
      'A mount is masked, or requires a unit that is missing or masked, or a directory that cannot be created because its filesystem is read-only. Most of these are found only with --probe.',
    example: pair(onReadOnly('ro'), onReadOnly('defaults')),
  },
  {
    id: 'fails-at-boot',
    severity: 'warning',
    effect: 'probably-fails',
    summary:
      'The line fails at boot, or systemd ignores it, and no other rule says why. Often the line is correct, and needs a mount that fails. The finding then goes away when the other line is corrected, or when the finding on that line is suppressed.',
    example: pair(onBroken('umask=022,nofail'), onBroken('nofail')),
  },
  remountAtBoot,
  systemdOption,
];
