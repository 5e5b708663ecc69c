// Which units will be there at the next boot, and whether one of them may bring a device up.
import { unescapeUnitPath } from '../../base/syntax/unit-name.js';
import type { UnitKind } from '../boot/machine.js';
import type { Link } from '../boot/mount.js';
import type { Absence, MachineFacts } from './presence.js';

export function unitKindOf(name: string, { survey, volumes, knowsVolumes }: MachineFacts): UnitKind | undefined {
  if (survey.commandLine?.includes(`systemd.mask=${name}`)) return 'masked';
  const kind = survey.units[name];
  const volume = /^systemd-cryptsetup@(.+)\.service$/.exec(name)?.[1];
  if (volume !== undefined && kind !== 'masked' && knowsVolumes && survey.live)
    return kind !== undefined || volumes.some((it) => `/${it.name.text}` === unescapeUnitPath(volume))
      ? 'there'
      : 'missing';
  return kind === 'generated' || kind === 'wanted' ? 'there' : kind;
}

/** A service that the line waits for may open or attach it, and an iSCSI disk is there only after its login. */
export function mayBeBroughtUp(path: string, { device }: Absence, machine: MachineFacts): boolean {
  const { survey, mounts } = machine;
  const isService = ({ relation, name }: Link) =>
    relation !== 'before' &&
    name.endsWith('.service') &&
    !/^(systemd-cryptsetup@|network)/i.test(name) &&
    unitKindOf(name, machine) !== 'missing';
  return (
    survey.live &&
    mounts.some(
      (mount) =>
        mount.device === path && (mount.links.some(isService) || (mount.netdev && !device && survey.programs.iscsiadm)),
    )
  );
}
