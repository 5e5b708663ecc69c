// Mounts that cannot both be made: one device read-only and writable at once, and two filesystems with one UUID.
import { quote } from '../../base/text/display.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { Finding, Wording } from '../../engine/plugin-api/findings.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import { nameOf, type Mount } from '../../model/boot/mount.js';
import type { Machine } from '../../model/machine/machine.js';
import { DISK_TYPES } from '../../engine/libmount/filesystem-types.js';
import { pair } from '../rules/examples.js';

const follows = (mount: Mount, other: Mount) =>
  mount.where.startsWith(`${other.where}/`) ||
  mount.links.some(({ relation, name }) => /^(after|requires)/.test(relation) && name === other.where) ||
  other.links.some(({ relation, name }) => relation === 'before' && name === mount.where);

/** Reports each conflict, and marks the mount that fails. */
export function checkSharedDevices(mounts: readonly Mount[], machine: Machine | undefined, run: Run): void {
  // Only the machine shows UUIDs, and the other conflict needs a read-only mount.
  if (!machine && !mounts.some(({ readOnly }) => readOnly)) return;
  const report = ({ place, optionsAt }: Mount, finding: Finding) =>
    run.about(place, () => run.report({ rule: 'device-in-use', at: optionsAt, ...finding }));
  const fail = (mount: Mount, wording: Wording) => {
    report(mount, wording);
    mount.fault = { ...wording, finding: run.findings.at(-1) };
  };
  const seen = new Set<string>();
  const users = mounts.flatMap((mount) => {
    const { device: path, noauto, automount, fault, role, where, loop, replaced } = mount;
    const isTried = !noauto && !automount && !fault && !replaced && (role === 'mount' || where === '/');
    const type = mount.checked?.type ?? mount.type;
    const table = path && isTried && !loop && DISK_TYPES.has(type) ? run.settings.registry.tableFor(type) : undefined;
    // Of two lines for one mount point, only the first counts.
    if (!path || !table || table.readBy || seen.size === seen.add(where).size) return [];
    const device = machine?.deviceOf(path);
    return { mount, traits: table.disk, device, key: device?.name ?? path };
  });

  const writers = new Map(users.filter(({ mount }) => !mount.readOnly).map(({ key, mount }) => [key, mount]));
  const byUuid = new Map<string, (typeof users)[number]>();
  for (const user of users) {
    const { mount, traits, device, key } = user;
    const writer = mount.readOnly && mount.where !== '/' && !traits?.mixesAccess ? writers.get(key) : undefined;
    // In the other order, mount(8) falls back to read-only for the second.
    if (writer && !follows(writer, mount)) {
      const name = quote(nameOf(writer));
      const advice = `bind ${name} here instead, with \`bind,ro\``;
      if (writer.where === '/' || follows(mount, writer))
        fail(mount, {
          message: `the same device is mounted writable on ${name} first, and then cannot be mounted read-only`,
          advice,
        });
      else {
        mount.risky = true;
        report(mount, {
          effect: 'unknown',
          message: `the same device is writable on ${name}, so either this mount fails or that mount becomes read-only`,
          advice,
        });
      }
    }
    const [option, uuid] = [traits?.sharesUuidWith, device?.tags.UUID];
    if (option && device && !uuid && mount.checked)
      machine?.evidenceOf(mount.checked.entry).doubt('sound', 'whether another filesystem has the same UUID');
    if (!option || !uuid || mount.checked?.entry.own.some(({ name }) => name === option)) continue;
    const first = byUuid.get(uuid) ?? user;
    byUuid.set(uuid, first);
    if (first.key !== key)
      fail(mount, {
        message: `the filesystem on ${quote(nameOf(first.mount))} has the same UUID, and the driver refuses the one that is mounted second`,
        advice: `add ${quote(option)}, or give the copy a new UUID`,
      });
  }
}

export const deviceInUse: Rule = {
  id: 'device-in-use',
  severity: 'warning',
  effect: 'probably-fails',
  summary:
    'A device that is mounted writable cannot be mounted read-only as well, and XFS refuses the copy of a filesystem that is mounted already.',
  example: pair(
    'LABEL=data /srv ext4 defaults 0 2\nLABEL=data /opt ext4 ro 0 2',
    'LABEL=data /srv ext4 defaults 0 2\n/srv /opt none bind,ro 0 0',
  ),
};
