// Records the surveys that `npm test` replays: node test/real/reboot/record-surveys.js [ID...]
// An id may be a regular expression.
// One guest makes the change of each row in turn, surveys itself, and undoes it.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT } from '../../support/cli.js';
import { prepareGuest, prepareMachine, reboot } from './guest.js';
import { PRINT_SURVEY, surveyingProject } from './surveying-project.js';

const ROWS_A_GUEST = 14;
const pathOf = (name) => join(PROJECT, `test/data/${name}.jsonl`);
const rowsOf = (name) =>
  existsSync(pathOf(name)) ? readFileSync(pathOf(name), 'utf8').trim().split('\n').map(JSON.parse) : [];

const UNDO = `undo() {
  swapoff -a; for at in /mnt/* /srv /home /opt /mnt; do while umount -l $at; do :; done; done
  for volume in /dev/mapper/*; do cryptsetup close $volume; done
  dmsetup remove_all; mdadm --stop --scan; losetup -D
  for disk in $A $B $C $D; do wipefs -af $disk; dd if=/dev/zero of=$disk bs=1M count=2; done
  rm -rf /etc/* /mnt/* /opt/* /data /swapfile /run/disk.* /usr/local/lib/systemd; cp -a /run/etc/. /etc
  btrfs device scan --forget; udevadm trigger -s block; udevadm settle
}`;

/** On an installed machine, whose own volumes must stay. */
const KEEP = 'cp -a /boot /run/boot; sfdisk -d /dev/vda > /run/table; BOOT=$(uuid /dev/vda3)';
const UNDO_INSTALLED = `undo() {
  umount /srv /mnt/*; cryptsetup close vault; vgremove -ff data; cryptsetup close vault; findmnt -S /dev/md0 || mdadm --stop /dev/md0
  dmsetup remove data-files; sfdisk -d /dev/vda | cmp - /run/table ||
    { sfdisk --no-reread --no-tell-kernel -f -w never -W never /dev/vda < /run/table; udevadm trigger -s block --settle; }
  [ "$(uuid /dev/vda3)" = "$BOOT" ] || { umount -R /boot; e2fsck -fy /dev/vda3; tune2fs -U $BOOT /dev/vda3; mount /dev/vda3 /boot; mount /boot/efi; }
  for disk in $A $B $C $D; do wipefs -af $disk; dd if=/dev/zero of=$disk bs=1M count=2; done
  rm -rf /srv/* /etc/crypttab /etc/systemd/system/{*.mount.d,prepare.service} /boot/*.99.* /usr/lib/modules/*.99.*
  cp -a /run/etc/{fstab,default,initramfs-tools,lvm} /run/etc/crypttab /etc; cp -a /run/boot/{grub,initrd*,vmlinuz*} /boot
  udevadm trigger -s block; udevadm settle
}`;

/** These leave the guest unfit for another row. */
const isLast = ({ change, machine }) =>
  (machine ? /dpkg|vgrename|subvolume|\/dev\/vda5|--append/ : /systemctl|\/usr\/lib\/modules/).test(change);

async function record(rows, project) {
  const [{ machine }] = rows;
  const target = `debian@${machine?.split(' ')[0] ?? 12}`;
  const steps = rows.map(
    (row) => `(set -e; ${row.change}) >&2; udevadm settle
      ${PRINT_SURVEY} ${row.id} ${target} >> /run/surveys; ${row === rows.at(-1) ? '' : 'undo &> /dev/null'}`,
  );
  const change = [
    'set +e',
    ...(machine ? [UNDO_INSTALLED, KEEP] : [UNDO]),
    'cp -a /etc /run/etc',
    ...steps,
    'true',
  ].join('\n');
  const { said, look } = await reboot({ machine, change, look: 'cat /run/surveys', project, stay: true });
  const found = look.trim().split('\n');
  if (found.length !== rows.length) throw new Error(said);
  return found.map((line) => JSON.parse(line));
}

/** The machines that boot by UEFI have a recorder of their own. */
const all = ['reboots', 'reboots-more', 'installed', 'disks', 'disks-more']
  .flatMap(rowsOf)
  .filter(({ machine }) => !/bls|uki/.test(machine));
const patterns = process.argv.slice(2).map((pattern) => new RegExp(`^${pattern}$`));
const wanted = all.filter(({ id }) => patterns.length === 0 || patterns.some((pattern) => pattern.test(id)));
const project = await surveyingProject();
for (const machine of new Set(wanted.map((row) => row.machine))) {
  await (machine ? prepareMachine(machine) : prepareGuest());
  const rows = wanted.filter((row) => row.machine === machine);
  const [last, others] = [rows.filter(isLast), rows.filter((row) => !isLast(row))];
  while (last.length + others.length > 0) {
    const recorded = await record([...others.splice(0, ROWS_A_GUEST), ...last.splice(0, 1)], project);
    const surveys = new Map([...rowsOf('surveys'), ...recorded].map((row) => [row.id, row]));
    const lines = all.flatMap(({ id }) => (surveys.has(id) ? `${JSON.stringify(surveys.get(id))}\n` : []));
    writeFileSync(pathOf('surveys'), lines.join(''));
  }
}
