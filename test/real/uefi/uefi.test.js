// The command on installed machines that boot by UEFI into dracut, against what a real reboot then does.
// Installing each takes about ten minutes, so .ci/run leaves this suite out.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { PREDICT_BOOT, prepareMachine, rebootInstalled } from '../reboot/guest.js';

async function rebootAfter(machine, change) {
  await prepareMachine(machine);
  const real = await rebootInstalled({ machine, change, look: PREDICT_BOOT });
  return { real, predicted: JSON.parse(real.look) };
}

for (const [machine, damage] of [
  ['14 bls', 'rm -r /boot/efi/EFI'],
  ['14 uki', 'truncate -s 12M /boot/efi/EFI/Linux/*.efi'],
]) {
  test(`${machine}: the untouched machine is said to boot, and boots`, async () => {
    const { real, predicted } = await rebootAfter(machine, 'true');
    if (real.outcome !== 'multi-user') console.log(real.journal ?? real.console);
    assert.deepEqual(
      [real.outcome, predicted.summary, predicted.diagnostics],
      ['multi-user', 'This machine will boot', []],
    );
  });

  test(`${machine}: after \`${damage}\` it is said to stop in the boot loader, and stops there`, async () => {
    const { real, predicted } = await rebootAfter(machine, damage);
    assert.deepEqual([real.outcome, predicted.outcome, predicted.stage], ['boot-loader', 'emergency', 'boot-loader']);
  });
}
