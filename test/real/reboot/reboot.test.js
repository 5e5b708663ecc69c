// The command on a running machine, against what a real reboot then does.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { PROJECT } from '../../support/cli.js';
import { prepareGuest, reboot } from './guest.js';

const ROWS = readFileSync(join(PROJECT, 'test/data/reboots.jsonl'), 'utf8').trim().split('\n').map(JSON.parse);

before(prepareGuest);

for (const [id, summary] of Object.entries({
  // This guest is handed its kernel, so its root is not verified.
  'lvm-works': /^Nothing in this file stops the boot$/,
  'vfat-denied': /^This machine will stop in the emergency shell$/,
  'luks-opened-by-hand': /^This machine will stop in the emergency shell$/,
}))
  test(`the reboot after ${id} ends as predicted`, async () => {
    const real = await reboot({
      change: ROWS.find((row) => row.id === id).change,
      look: 'mountwright boot --format json',
    });
    const predicted = JSON.parse(real.look);
    const inState = (wanted) => predicted.mounts.filter(({ state }) => state === wanted).map(({ target }) => target);
    assert.match(predicted.summary, summary);
    assert.deepEqual(
      [predicted.outcome === 'boots', inState('mounted'), inState('failed')],
      [real.outcome === 'multi-user', real.mounted, real.failed],
    );
  });

test('a look starts no automount, outlasts a stuck mount and a stuck disk, and changes nothing', async () => {
  const change = String.raw`
    mkfs.ext4 -q -L auto $A; mkfs.ext4 -q -L moving $B; mkdir /mnt/auto /mnt/stuck /mnt/moving
    vgcreate -q vg $C; lvcreate -qy -L 40M -n data vg; mkfs.ext4 -q /dev/vg/data; udevadm settle
    add 'LABEL=auto /mnt/auto ext4 x-systemd.automount 0 0' '/opt /mnt/stuck fuse.bindfs defaults 0 0'
    add '/mnt/auto/a /mnt/a none bind,nofail 0 0' '/mnt/stuck/swap none swap nofail 0 0' '/dev/vg/data /srv ext4 defaults 0 2'
    add '//127.0.0.1/a /mnt/share cifs credentials=/mnt/stuck/cred,noauto 0 0' "$(readlink -f $B) /mnt/moving ext4 defaults 0 0"
    systemctl daemon-reload; systemctl start mnt-auto.automount; mount /mnt/stuck; mount /mnt/moving
    for name in /proc/[0-9]*/comm; do [ "$(cat $name)" != bindfs ] || kill -STOP $(basename $(dirname $name)); done 2> /dev/null; true`;
  const look = String.raw`
    state() { cat /proc/self/mounts; cut -d' ' -f1 /proc/modules; dmsetup ls; head -c 4M /dev/disk/by-label/auto | md5sum; }
    state > /run/before; mountwright boot --format json; printf '\f'; state | while read -r line; do grep -qxF "$line" /run/before || echo "$line"; done; printf '\f'
    setpriv --reuid 1000 --regid 1000 --clear-groups mountwright boot --format json; printf '\f'
    mountwright lint --fix &> /dev/null; grep moving /etc/fstab; blkid -s UUID -o value /dev/disk/by-label/moving; printf '\f'
    dmsetup suspend vg-data; mountwright boot --format json; dmsetup resume vg-data`;
  const [asRoot, changed, asUser, fixed, suspended] = (await reboot({ change, look, stay: true })).look.split('\f');
  const linesIn = (report) => JSON.parse(report).unverified.map(({ line }) => line);

  assert.deepEqual([JSON.parse(asRoot).outcome, linesIn(asRoot), changed], ['boots', [1], '']);
  assert.deepEqual([JSON.parse(asUser).outcome, linesIn(asUser)], ['boots', [1, 6, 8]]);
  assert.match(JSON.parse(asUser).notes.join(), /sudo/);
  assert.match(fixed, /^UUID=(\S+) \/mnt\/moving .*\n\1\n$/);
  assert.equal(JSON.parse(suspended).outcome, 'boots');
  assert.ok(linesIn(suspended).includes(6));
});
