// `why` in a real emergency shell. Its last lines are given to a shell as they are, and the machine must then come up.
import assert from 'node:assert/strict';
import { before, test } from 'node:test';
import { prepareGuest, reboot } from './guest.js';

before(prepareGuest);

/** The guest runs /etc/then once a boot has settled. What it keeps must outlast the reboot that `why` may advise. */
const THEN = String.raw`
cat > /etc/then <<'THEN'
export PATH=/usr/local/bin:/usr/sbin:/usr/bin
if [ ! -e /etc/why.txt ]; then
  { systemctl is-active emergency.service; printf '\f'; mountwright why; echo "status $?"; printf '\f'; } > /run/why.txt 2>&1
  sed -n '/^To get the machine up/,/^status/s/^  //p' /run/why.txt > /run/commands
  head -n -1 /run/commands | sh -e >> /run/why.txt 2>&1; echo "status $?" >> /run/why.txt
  cp /run/why.txt /etc/why.txt
  tail -n 1 /run/commands | sh
  grep -q reboot /run/commands && sleep 600
fi
cat /etc/why.txt; printf '\f'; systemctl is-active multi-user.target; findmnt -no OPTIONS /; findmnt -rno TARGET /srv; printf '\f'
mountwright why; echo "status $?"
THEN`;

async function followAdvice(change) {
  const { then } = await reboot({ change: `mkfs.ext4 -q -L data $A\n${change}\n${THEN}` });
  if (process.env.MOUNTWRIGHT_DEBUG) console.log(then);
  const [shell, report, commands, state, afterwards] = then.split('\f');
  assert.equal(shell, 'active\n');
  assert.match(report, /status 1\n$/);
  assert.match(commands, /status 0\n$/);
  assert.match(state, /^active\nrw,.*\n\/srv\n$/);
  return { report, afterwards };
}

test('a refused option and a missing disk are explained, and the boot then goes on', async () => {
  const { report, afterwards } = await followAdvice(
    `add 'LABEL=data /srv ext4 noatime,umask=022 0 2' 'LABEL=gone /home ext4 defaults 0 2' '/home/www /opt none bind 0 0'`,
  );
  assert.match(report, /\/srv failed \(line 2 of \/etc\/fstab\)[^]*does not recognize the option `umask`/);
  assert.match(report, /\/home failed \(line 3 of \/etc\/fstab\)[^]*did not appear[^]*\/opt was not mounted/);
  assert.match(afterwards, /the mount succeeded later[^]*has changed since the failure/);
  assert.doesNotMatch(afterwards, /To get the machine up/);
});

test('a root that stayed read-only is remounted first, and the next boot draws nothing', async () => {
  const { report, afterwards } = await followAdvice(
    `sed -i 's/errors=remount-ro/&,noatmie/' /etc/fstab; add 'LABEL=data /srv EXT4 defaults 0 0'`,
  );
  assert.match(report, /^\/ failed \(line 1 of \/etc\/fstab\)[^]*`noatmie`[^]*type:\n {2}mount -o remount,rw \//m);
  assert.match(report, /^ {2}mountwright lint --fix/m);
  assert.match(afterwards, /^No failed mount was found.*\nstatus 0/);
});
