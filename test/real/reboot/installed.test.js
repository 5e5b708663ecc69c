// The command on an installed Debian with GRUB and an initramfs, against what a real reboot then does.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { PROJECT } from '../../support/cli.js';
import { PREDICT_BOOT, prepareMachine, rebootInstalled } from './guest.js';

const machine = '13 lvm';
const HOOK = readFileSync(join(PROJECT, 'packaging/kernel-hook'), 'utf8');

/** The verdict, and what the package's hook says of the kernel. */
const look = `${PREDICT_BOOT}; printf '\\f'
  ln -s /usr/local/bin/mountwright /usr/bin; echo CHECK_NEW_KERNELS=yes > /etc/default/mountwright
  sh -s "$(uname -r)" 2>&1 << 'HOOK'\n${HOOK}HOOK\n`;

async function rebootAfter(change) {
  const real = await rebootInstalled({ machine, change, look });
  const [report, hook] = real.look.split('\f');
  return { real, predicted: JSON.parse(report), hook };
}

before(() => prepareMachine(machine));

describe('an installed machine', () => {
  test('that is untouched is promised its boot, and boots', async () => {
    const { real, predicted, hook } = await rebootAfter('true');
    assert.deepEqual(
      [real.outcome, predicted.summary, predicted.unverified, predicted.diagnostics, hook],
      ['multi-user', 'This machine will boot', [], [], ''],
    );
  });

  test('whose initramfs is cut short is warned of, by the kernel hook too, and panics', async () => {
    const { real, predicted, hook } = await rebootAfter('truncate -s 2M /boot/initrd.img-*');
    assert.deepEqual([real.outcome, predicted.outcome, predicted.stage], ['panic', 'emergency', 'initramfs']);
    assert.match(hook, /^mountwright: WARNING: [^]*truncated/);
  });
});
