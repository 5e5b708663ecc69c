// What an upgrade takes away around fstab: a package that crypttab needs, defaults of cryptsetup, and a root that can be remounted.
import { mountHolding } from '../../base/host/mount-table.js';
import { withdrawalsOnTheWay } from '../../base/target/upgrades.js';
import { listOf, quote } from '../../base/text/display.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import type { Remark } from '../../model/boot/start.js';
import type { Machine } from '../../model/machine/machine.js';
import { keyFileOf, optionOf, type Volume } from '../../read/crypttab.js';
import { isOn } from '../../survey/boot-entry/command-line.js';
import { pair } from '../rules/examples.js';
import { onMachine, withDisks } from './surveyed.js';

/** With a random key nothing outlasts the boot, so the cipher does not matter. */
function reliesOnDefaults(volume: Volume, machine: Machine): boolean {
  const format = machine.deviceOf(volume.device?.text ?? '')?.format;
  const isPlain = optionOf(volume, 'plain') ?? (format === '' && !optionOf(volume, 'header'));
  const isSpeltOut = ['cipher', 'size', 'hash'].every((name) => optionOf(volume, name));
  return !!isPlain && !isSpeltOut && !/^\/dev\/u?random$/.test(keyFileOf(volume) ?? '');
}

/** Reports each, and returns them for the boot's report. */
export function checkUpgrade(machine: Machine, run: Run): Remark[] {
  const late = machine.volumes.filter((volume) => !machine.opensEarly(volume) && !machine.startOf(volume).leftOutBy);
  const remarks = withdrawalsOnTheWay(machine.survey.distribution, run.target).flatMap(
    ({ since, crypttabPackage, changesPlainMode }): Remark[] => [
      ...(crypttabPackage ? late.slice(0, 1) : []).map(({ place }) => ({
        place,
        message: `from ${since}, ${listOf(
          late.slice(0, 3).map(({ name }) => quote(name.shown)),
          'and',
        )} stays closed without the package ${crypttabPackage}, which an upgrade may leave out`,
        advice: `run \`apt install ${crypttabPackage}\` between the upgrade and the reboot`,
      })),
      ...(changesPlainMode ? machine.volumes : [])
        .filter((volume) => reliesOnDefaults(volume, machine))
        .map(({ place, name }) => ({
          place,
          message: `${quote(name.shown)} has no header, and from ${since} cryptsetup has another default cipher and hash for such a volume`,
          advice:
            'write out what it has now, which by default is `cipher=aes-cbc-essiv:sha256,size=256,hash=ripemd160`',
        })),
    ],
  );
  for (const { place, message, advice } of remarks)
    run.about(place, () => run.report({ rule: upgradeHazard.id, message, advice }));
  return remarks;
}

export const upgradeHazard: Rule = {
  id: 'upgrade-hazard',
  severity: 'warning',
  summary:
    "The target is a later release than the machine's, and needs a package for crypttab that the upgrade may not bring, opens a volume by other defaults, or has an overlay for its root, which no line can remount.",
  example: pair('LABEL=root / ext4 defaults 0 1', 'LABEL=root /var ext4 defaults 0 2', {
    target: 'fedora@42',
    ...withDisks({ root: {} }, { distribution: 'fedora@41', commandLine: ['ostree=/ostree/boot.1'] }),
  }),
  entry: onMachine(({ target, type }, { survey }, run) => {
    if (target?.text !== '/' || type.text === 'overlay' || survey.container) return;
    const isOstree = survey.commandLine?.some((word) => word.startsWith('ostree='));
    const mayBecomeOverlay = isOstree && isOn(survey.commandLine ?? [], 'ostree.prepare-root.composefs') !== false;
    const row =
      mayBecomeOverlay && withdrawalsOnTheWay(survey.distribution, run.target).find((it) => it.overlaysOstreeRoot);
    const isOverlayNext = survey.commandLine?.includes('systemd.volatile=overlay');
    if (!row && !isOverlayNext && !(isOstree && mountHolding(survey.mounts ?? [], '/')?.type === 'overlay')) return;
    run.report({
      rule: row ? undefined : 'refused-at-remount',
      at: target.origin,
      effect: 'probably-fails',
      message: `${row ? `from ${row.since} ` : ''}the root is an overlay, which takes no options at a remount, so this line fails`,
      advice: "remove the line, and put its options into `rootflags=` on the kernel's command line",
    });
  }),
};
