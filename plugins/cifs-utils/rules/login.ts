import { quote, type Rule } from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { keywordOf } from '../helper/keywords.js';
import { sendsPassword } from '../helper/mount-data.js';
import { describeUserForm, splitUser, userFormOf } from '../credentials/user-forms.js';
import { example } from './examples.js';

export const userForm: Rule<CifsMount> = {
  id: 'cifs/user-form',
  severity: 'warning',
  role: 'cause',
  summary:
    'Since cifs-utils 5.9, mount.cifs does not split DOMAIN/user or user%password. Ignore it for DOMAIN\\user with a Windows server, which splits that form itself.',
  example: example('username=CORP/alice,password=', 'username=alice,domain=CORP,password='),
  mount({ request, helper: { state } }, context) {
    const { user, password, domain } = state;
    const form = user && userFormOf(user, password !== undefined);
    // A name from a credentials file is reported in that file.
    const isInline = form && request.options.some(({ name, value }) => name.startsWith('user') && value === user.text);
    if (!user || !form || !isInline) return;
    context.report({
      at: user.origin,
      ...describeUserForm(user, form),
      fix: form.passwordStart === -1 && !domain ? splitUser(user, form, ',') : undefined,
    });
  },
};

export const missingUser: Rule<CifsMount> = {
  id: 'cifs/missing-user',
  severity: 'warning',
  role: 'consequence',
  summary:
    'A password is given but no user, so mount.cifs sends the name of the user who mounts. With an inline password it is an info, because some devices ignore the name.',
  example: {
    ...example('credentials=/etc/cifs/cred', 'username=alice,credentials=/etc/cifs/cred'),
    files: { '/etc/cifs/cred': 'password=s3cret\n' },
  },
  mount({ request, helper: { state } }, context) {
    const { password, user, guest, kerberos, anonymous } = state;
    if (user ?? guest ?? kerberos ?? anonymous) return;
    if (!password?.text || password.origin.kind !== 'text' || !request.unattended) return;
    const file = request.options.find(({ name }) => keywordOf(name, state.release) === 'credentials');
    context.report({
      at: file?.origin,
      severity: file ? 'warning' : 'info',
      message: 'no user is named, so the login is tried as root',
      advice: 'add `username=`',
    });
  },
};

export const unusedLogin: Rule<CifsMount> = {
  id: 'cifs/unused-login',
  severity: 'warning',
  summary: 'A password is given, but `guest` or `sec=` means that it is never used.',
  example: example('username=alice,password=s3cret,sec=krb5', 'username=alice,sec=krb5'),
  mount({ helper }, context) {
    const { state } = helper;
    const cause =
      state.anonymous ??
      state.kerberos ??
      (!sendsPassword(state) || helper.first.user.text === '' ? state.guest : undefined);
    if (cause && state.password?.text && state.password.origin.kind === 'text') {
      context.report({
        at: cause.origin,
        message: `with ${quote(cause.shown)} the password that is given is never used`,
        advice: 'remove one of them',
      });
    }
  },
};
