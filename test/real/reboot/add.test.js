// Lines that `add --write` and `edit` wrote on a running machine, against that machine's real reboot.
import assert from 'node:assert/strict';
import { before, test } from 'node:test';
import { prepareGuest, reboot } from './guest.js';

const CHANGE = `
mkfs.ext4 -q -U 2a222222-2222-4222-8222-222222222222 $A
mkfs.btrfs -q -U 33333333-3333-4333-8333-333333333333 $B > /dev/null
mount $B /mnt; btrfs -q subvolume create /mnt/@logs; umount /mnt; mkdir /srv/logs; mount -o subvol=@logs,noatime $B /srv/logs
pvcreate -qq $C; vgcreate -qq pool $C; lvcreate -qq -L 32M -n home pool; lvcreate -qq -L 16M -n swap pool
mkfs.ext4 -q /dev/pool/home; mkswap -q /dev/pool/swap
luks $D; cryptsetup open -d /etc/disk.key $D vault; mkfs.ext4 -q /dev/mapper/vault
mkdir /srv/home; touch /srv/home/notes
udevadm settle
echo 'findmnt -rn -o TARGET,FSTYPE,FSROOT | grep ^/srv | sort; swapon --show=TYPE --noheadings' > /etc/then`;

const COMMANDS = {
  disk: `mountwright add $(realpath /dev/disk/by-partlabel/a) '/srv/my data' --write`,
  again: `mountwright add PARTLABEL=a '/srv/my data' --write`,
  mounted: 'mountwright add /srv/logs --write',
  volume: 'mountwright add /dev/pool/home /srv/home --write',
  swap: 'mountwright add /dev/pool/swap --write',
  closed: 'mountwright add /dev/mapper/vault /srv/vault --write',
  crypttab: `EDITOR="echo vault PARTLABEL=d /etc/disk.key luks >>" mountwright edit /etc/crypttab`,
  opened: 'mountwright add /dev/mapper/vault /srv/vault --write',
};

let result;
const ran = {};
before(async () => {
  await prepareGuest();
  const look = Object.values(COMMANDS).map((command) => `${command} < /dev/null; echo "STATUS $?"`);
  result = await reboot({ change: CHANGE, look: `${look.join('\n')}\ncat /etc/fstab` });
  const parts = result.look.split(/^STATUS (\d+)\n/m);
  for (const [index, name] of Object.keys(COMMANDS).entries())
    ran[name] = { output: parts[2 * index], status: Number(parts[2 * index + 1]) };
  result.fstab = parts.at(-1);
});

test('each line has a lasting name, the real type and the right pass number, and is written once', () =>
  assert.equal(
    result.fstab,
    `LABEL=root / ext4 errors=remount-ro 0 1
UUID=2a222222-2222-4222-8222-222222222222 /srv/my\\040data ext4 defaults 0 2
UUID=33333333-3333-4333-8333-333333333333 /srv/logs btrfs noatime,subvol=/@logs,nofail 0 0
/dev/mapper/pool-home /srv/home ext4 defaults 0 2
/dev/mapper/pool-swap none swap defaults 0 0
/dev/mapper/vault /srv/vault ext4 defaults 0 2
`,
    result.look,
  ));

test('a volume that nothing opens at boot is refused until crypttab has it, and hidden files are warned of', () => {
  const failed = Object.entries(ran).flatMap(([name, { status }]) => (status === 0 ? [] : `${name} ${status}`));
  assert.deepEqual(failed, ['closed 1']);
  assert.match(ran.closed.output, /to \/etc\/crypttab/);
  assert.match(ran.volume.output, /will hide notes/);
  assert.match(ran.disk.output, /systemctl daemon-reload[^]*mount '\/srv\/my data'/);
  assert.doesNotMatch(ran.mounted.output, /tries the new line/);
});

test('they are all mounted after the reboot', () => {
  assert.deepEqual([result.outcome, result.failed], ['multi-user', []]);
  assert.equal(
    result.then,
    '/srv/home ext4 /\n/srv/logs btrfs /@logs\n/srv/my\\x20data ext4 /\n/srv/vault ext4 /\npartition\n',
  );
});
