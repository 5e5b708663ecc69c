// What an upgrade can break outside fstab: a package that crypttab needs, cryptsetup's defaults, and the remount of the root.
import { mountHolding } from '../../base/host/mount-table.js';
import { releaseChangesInUpgrade } from '../../base/target/upgrades.js';
import { listOf, quote } from '../../base/text/display.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import type { Remark } from '../../model/boot/start.js';
import type { Machine } from '../../model/machine/machine.js';
import { keyFileOf, optionOf, type Volume } from '../../read/crypttab.js';
import { isOn } from '../../survey/boot-entry/command-line.js';
import { pair } from '../rules/examples.js';
import { onMachine, withDisks } from './surveyed.js';

/** With a random key no data survives a reboot, so the cipher does not matter. */
function reliesOnDefaults(volume: Volume, machine: Machine): boolean {
  const format = machine.deviceOf(volume.device?.text ?? '')?.format;
  const isPlain = optionOf(volume, 'plain') ?? (format === '' && !optionOf(volume, 'header'));
  const isExplicit = ['cipher', 'size', 'hash'].every((name) => optionOf(volume, name));
  return !!isPlain && !isExplicit && !/^\/dev\/u?random$/.test(keyFileOf(volume) ?? '');
}

/** Reports each hazard, and returns them for the boot's report. */
export function checkUpgrade(machine: Machine, run: Run): Remark[] {
  const late = machine.volumes.filter((volume) => !machine.opensEarly(volume) && !machine.startOf(volume).leftOutBy);
  const remarks = releaseChangesInUpgrade(machine.survey.distribution, run.target).flatMap(
    ({ since, crypttabPackage, changesPlainMode }): Remark[] => [
      ...(crypttabPackage ? late.slice(0, 1) : []).map(({ place }) => ({
        place,
        message: `in ${since} and later, the boot cannot unlock ${listOf(
          late.slice(0, 3).map(({ name }) => quote(name.shown)),
          'and',
        )} without the package ${crypttabPackage}, which an upgrade may not install`,
        advice: `run \`apt install ${crypttabPackage}\` between the upgrade and the reboot`,
      })),
      ...(changesPlainMode ? machine.volumes : [])
        .filter((volume) => reliesOnDefaults(volume, machine))
        .map(({ place, name }) => ({
          place,
          message: `${quote(name.shown)} has no header, and in ${since} and later cryptsetup uses a different default cipher and hash for such a volume`,
          advice:
            'add the current settings to the options; the old defaults are `cipher=aes-cbc-essiv:sha256,size=256,hash=ripemd160`',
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
    "The target is a later release than the machine's, and it needs a package for crypttab that the upgrade may not install, unlocks a volume with different defaults, or uses an overlay as its root, which no fstab line can remount.",
  example: pair('LABEL=root / ext4 defaults 0 1', 'LABEL=root /var ext4 defaults 0 2', {
    target: 'fedora@42',
    ...withDisks({ root: {} }, { distribution: 'fedora@41', commandLine: ['ostree=/ostree/boot.1'] }),
  }),
  entry: onMachine(({ target, type }, { survey }, run) => {
    if (target?.text !== '/' || type.text === 'overlay' || survey.container) return;
    const isOstree = survey.commandLine?.some((word) => word.startsWith('ostree='));
    const mayBecomeOverlay = isOstree && isOn(survey.commandLine ?? [], 'ostree.prepare-root.composefs') !== false;
    const row =
      mayBecomeOverlay && releaseChangesInUpgrade(survey.distribution, run.target).find((it) => it.overlaysOstreeRoot);
    const isOverlayNext = survey.commandLine?.includes('systemd.volatile=overlay');
    if (!row && !isOverlayNext && !(isOstree && mountHolding(survey.mounts ?? [], '/')?.type === 'overlay')) return;
    run.report({
      rule: row ? undefined : 'refused-at-remount',
      at: target.origin,
      effect: 'probably-fails',
      message: `${row ? `in ${row.since} and later, ` : ''}the root is an overlay, which accepts no options at a remount, so this line fails`,
      advice: "remove the line, and put its options into `rootflags=` on the kernel's command line",
    });
  }),
};
