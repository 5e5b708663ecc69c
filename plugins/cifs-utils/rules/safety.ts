import { quote, valueOf } from 'mountwright/plugin';
import type { DriverRule } from './driver-rule.js';
import { example } from './examples.js';

export const smb1: DriverRule = {
  id: 'cifs/smb1',
  severity: 'warning',
  role: 'safety',
  summary:
    'SMB1 has no encryption and no protection against downgrades. Ignore it for a server that supports nothing else. Where SMB1 is only the old default, it is an info.',
  example: example('guest,vers=1.0', 'guest,vers=3'),
  mount({ driver: { settings, kernel, rejected } }, context) {
    const option = settings.setBy('vers');
    if (
      settings.get('vers') !== '1.0' ||
      rejected.some((rejection) => rejection.option === option) ||
      !kernel.honoursVers ||
      (!option && !kernel.isSure('negotiatesDialect'))
    )
      return;
    const subject = option ? '`vers=1.0` is SMB1' : `without \`vers=\`, ${kernel.label} uses SMB1`;
    context.report({
      at: option?.origin,
      severity: option ? 'warning' : 'info',
      message: `${subject}, which is insecure and which most servers have turned off`,
      advice: 'write `vers=3.0` if the server supports it',
    });
  },
};

export const weakSecurity: DriverRule = {
  id: 'cifs/weak-security',
  severity: 'warning',
  role: 'safety',
  summary:
    'NTLMv1 and LANMAN expose the password to anyone who can read the traffic, and `signloosely` accepts forged replies.',
  example: example(
    'username=alice,password=,sec=ntlm,vers=1.0',
    'username=alice,password=,sec=ntlmssp,vers=1.0',
    'linux@5.10',
  ),
  mount({ driver: { settings, rejected } }, context) {
    const sec = settings.setBy('sec');
    const isRefused = rejected.some(({ option, fate }) => option === sec && fate === 'refused');
    const loose = settings.setBy('signloosely');
    if (sec && !isRefused && (settings.get('sec') === 'ntlm' || settings.get('sec') === 'lanman')) {
      const message = `${quote(sec.shown)} sends a password hash that is easy to crack, and was removed in Linux 5.15`;
      const advice = `write \`sec=ntlmssp${valueOf(sec).text.endsWith('i') ? 'i' : ''}\``;
      context.report({ at: sec.origin, message, advice });
    }
    if (loose)
      context.report({
        at: loose.origin,
        message: `with ${quote(loose.shown)} the server's signatures are not checked`,
        advice: 'write `sign`',
      });
  },
};
