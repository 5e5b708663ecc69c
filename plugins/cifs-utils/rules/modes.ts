import { quote, rewrite } from 'mountwright/plugin';
import type { DriverRule } from './driver-rule.js';
import { example } from './examples.js';

export const modeNotOctal: DriverRule = {
  id: 'cifs/mode-not-octal',
  severity: 'warning',
  summary:
    'The kernel reads a mode without a leading 0 as decimal, so 644 is 01204. Ignore it for a mode that is decimal on purpose.',
  example: example('guest,file_mode=644', 'guest,file_mode=0644'),
  mount({ driver: { settings } }, context) {
    for (const name of ['file_mode', 'dir_mode']) {
      const option = settings.setBy(name);
      if (!option?.value || (option.value.startsWith('0') && !/^0x/i.test(option.value))) continue;
      const [, hex, digits] = /^(0x)?(\w+)$/i.exec(option.value) ?? [];
      if (digits === undefined) continue;
      const mode = Number(settings.get(name));
      // Ansible and Kubernetes users write 420 for 0644. A mode that its owner can read and write is likely meant.
      const isDecimalOnPurpose =
        !hex &&
        (mode <= 0o777 || mode === 0o1777) &&
        (mode & 0o600) === 0o600 &&
        (parseInt(digits, 8) & 0o600) !== 0o600;
      const looksOctal = /^[0-7]{3,4}$/.test(digits) && !isDecimalOnPurpose;
      const meant = `0${looksOctal ? digits.replace(/^0/, '') : mode.toString(8)}`;
      const message = `${quote(option.shown)} is read as ${hex ? 'hexadecimal' : 'decimal'}, which is mode 0${mode.toString(8)}`;
      const advice = `write \`${option.name}=${meant}\``;
      // 420 and 511 are real modes in decimal, so they may be meant.
      context.report({
        at: option.origin,
        message,
        advice,
        fix: looksOctal && mode > 0o777 ? rewrite(option, meant, option.name.length + 1) : undefined,
      });
    }
  },
};

const NEEDED_BITS = [
  { name: 'file_mode', needed: 0o400, effect: 'read any file', usual: '0644' },
  { name: 'dir_mode', needed: 0o100, effect: 'enter any directory', usual: '0755' },
];

export const unusableMode: DriverRule = {
  id: 'cifs/unusable-mode',
  severity: 'warning',
  summary:
    'The modes are permissions, not masks, and a directory needs its x bit to be entered. Ignore it for a share that only root uses.',
  example: example('guest,dir_mode=0660', 'guest,dir_mode=0770'),
  mount({ driver: { settings } }, context) {
    for (const { name, needed, effect, usual } of NEEDED_BITS) {
      const option = settings.setBy(name);
      // Any other spelling is a finding already, and with `noperm` modes are only displayed.
      if (
        !option ||
        (Number(settings.get(name)) & needed) !== 0 ||
        !/^0[0-7]*$/.test(option.value ?? '') ||
        !settings.get('perm')
      )
        continue;
      context.report({
        at: option.origin,
        message: `with ${quote(option.shown)} the owner cannot ${effect}`,
        advice: `write a mode such as ${usual}`,
      });
    }
  },
};
