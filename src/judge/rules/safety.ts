import type { Rule } from '../../engine/plugin-api/rule.js';
import { isSecretKey } from '../../base/syntax/secret-shapes.js';
import { holdsSecret } from '../../base/syntax/words.js';
import { pair, share } from './examples.js';

const CREDENTIALS = { '/etc/cifs/cred': 'username=alice\npassword=s3cret\n' };

export const inlinePassword: Rule = {
  id: 'inline-password',
  severity: 'warning',
  role: 'safety',
  summary:
    "Every user can read fstab, and can see the helper's command line while the helper runs. `migrate --extract-credentials` moves passwords into separate files.",
  example: pair(share('username=alice,password=s3cret'), share('credentials=/etc/cifs/cred'), { files: CREDENTIALS }),
  entry({ optionsField, options }, context) {
    if (!optionsField || !holdsSecret(optionsField)) return;
    const isPassword = (name: string) =>
      context.filesystem ? context.vocabulary.find(name)?.secret : /^(pass|secret$)/.test(name) && isSecretKey(name);
    const password = options.find(({ name, value }) => value && isPassword(name));
    if (password)
      context.report({
        at: password.origin,
        message: 'every local user can read this password',
        advice: 'move it to a file that only root can read',
      });
  },
};

export const exposedFile: Rule = {
  id: 'exposed-file',
  severity: 'warning',
  role: 'safety',
  summary:
    'A file that contains passwords can be read by its group or by everyone. ncpmount ignores such a `.nwclient` file.',
  example: pair(share('credentials=/etc/cifs/open'), share('credentials=/etc/cifs/cred'), {
    files: { ...CREDENTIALS, '/etc/cifs/open': CREDENTIALS['/etc/cifs/cred'] },
    modes: { '/etc/cifs/open': 0o644 },
  }),
};
