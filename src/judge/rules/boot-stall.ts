// Shares that the boot waits for.
import type { Rule, RuleContext } from '../../engine/plugin-api/rule.js';
import { isCommonNetworkType } from '../../engine/libmount/filesystem-types.js';
import { isBind, type MountEntry } from '../../engine/libmount/sort-options.js';
import { serverIn } from '../../model/boot/devices.js';
import { anySystemd } from '../../model/boot/releases.js';
import { reachesFstab } from '../../base/syntax/entry.js';
import type { Option } from '../../base/syntax/options.js';
import { quote } from '../../base/text/display.js';
import { pair, share } from './examples.js';
import { mountPointOf } from './table.js';

const LIMITS_THE_WAIT = ['noauto', 'nofail', 'x-systemd.automount', 'x-systemd.mount-timeout'];

/** On a machine with its root on a server, these are most likely on that server too. */
const SYSTEM_DIRECTORY = /^\/((boot|efi|etc|lib|opt|usr|var)(\/|$)|(home|root)$)/;
/** The source of a root whose server is named on the kernel's command line. */
const NETWORK_ROOT = '/dev/nfs';

/** An option of `LIMITS_THE_WAIT` that is misspelled or joined to another option. A separate finding reports that. */
function isMistypedLimit({ name }: Option, { vocabulary }: RuleContext): boolean {
  if (vocabulary.find(name)) return false;
  return /nofail|noauto|automount/.test(name) || LIMITS_THE_WAIT.includes(vocabulary.nearest(name) ?? '');
}

const hasAny = ({ generic }: MountEntry, names: readonly string[]) => names.some((name) => generic.has(name));

/** With `wanted-by=` or `required-by=`, a mount has no default ordering, so no target waits for it. */
const hasOwnOrder = (entry: MountEntry, { target }: RuleContext) =>
  hasAny(entry, ['x-systemd.wanted-by', 'x-systemd.required-by']) &&
  !entry.generic.has('x-systemd.before') &&
  anySystemd(target).ownOrderWhenWanted;

function limitsTheWait(entry: MountEntry, context: RuleContext): boolean {
  const { generic, own, options } = entry;
  return (
    hasAny(entry, LIMITS_THE_WAIT) ||
    hasOwnOrder(entry, context) ||
    own.some(({ name }) => name === 'bg') ||
    generic.get('comment')?.value === 'systemd.automount' ||
    options.some((option) => isMistypedLimit(option, context))
  );
}

const serverOf = ({ source }: MountEntry) => (source ? (serverIn(source.text) ?? source.text) : '');

export const bootStall: Rule = {
  id: 'boot-stall',
  severity: 'warning',
  role: 'safety',
  summary:
    'If the server is unreachable, the boot waits for a network mount until it times out. Reported once for each server, unless the root filesystem is on that server too; with `_netdev` it is only an info. Whether the boot should wait is your decision, so `--fix` does not change the line. With `nofail`, services no longer wait for the share, and may start on the empty mount point. To prevent that, run `systemctl edit` on each service that needs the share, and add `RequiresMountsFor=` with the mount point under `[Unit]`.',
  example: pair('//nas/data /mnt/data cifs guest 0 0', share('guest')),
  entry(entry, context) {
    const { target, type, generic, optionsField } = entry;
    const { filesystem } = context;
    if (!target || !(filesystem ? filesystem.network && !filesystem.foreign : isCommonNetworkType(type.text))) return;
    const needs = context.table?.bootNeeds?.(entry, context.target);
    if (!reachesFstab(entry) || isBind(entry) || needs?.network === false) return;
    const root = context.state((): { server?: string } => ({}));
    if (target.text === '/') root.server = serverOf(entry);
    if (target.text === '/' || limitsTheWait(entry, context)) return;
    const server = serverOf(entry);
    const isSystem = SYSTEM_DIRECTORY.test(mountPointOf(entry) ?? '');
    context.report({
      at: (optionsField ?? type).origin,
      severity: generic.has('_netdev') ? 'info' : 'warning',
      message: 'the boot will wait for this mount whenever the server is unreachable',
      advice: `if the boot should not wait, add ${needs?.refusesNofail ? '' : '`nofail`, or '}\`x-systemd.automount\` to mount on first use; add ${quote(`RequiresMountsFor=${target.shown}`)} to each service that must not start without this mount`,
      group: server,
      // If the server of the root is unreachable, the machine cannot boot anyway.
      unless: () => root.server === server || (root.server === NETWORK_ROOT && isSystem),
    });
  },
};
