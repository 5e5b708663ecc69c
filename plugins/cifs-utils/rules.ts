import { quote, rewrite, valueOf, type Option, type Rule, type RuleContext } from 'mountwright/plugin';
import type { CifsMount } from './compile.js';
import { keywordOf } from './helper/keywords.js';
import { sendsPassword } from './helper/mount-data.js';
import { kernelSpec } from './kernel/catalogue.js';
import { describeUserForm, splitUser, userFormOf } from './user-forms.js';

const line = (options: string) => `//nas/data /mnt/data cifs ${options},nofail 0 0\n`;
const example = (bad: string, good: string, target?: string) => ({ bad: line(bad), good: line(good), target });

const helperBug: Rule<CifsMount> = {
  id: 'cifs/helper-bug',
  severity: 'warning',
  role: 'cause',
  summary: 'This release of mount.cifs mangles the options. It is an error where the kernel then refuses them.',
  example: example('guest,gid=100,backupuid=33', 'guest,gid=100', 'cifs-utils@6.11,linux@5.10'),
  mount({ helper: { state, data }, driver: { kernel, rejected } }, context) {
    const { release, guest, domain } = state;
    if (guest && rejected.some(({ option }) => option.text === 'password2=' && option.origin === guest.origin)) {
      const message = `for \`guest\`, ${release.label} sends an empty \`password2=\`, which ${kernel.label} does not take; add \`sec=none\`, or use cifs-utils 7.3 or later`;
      context.report({ at: guest.origin, message });
    }
    const gap = kernel.newParser ? data.find(({ text }) => text === '') : undefined;
    if (gap && gap.origin === domain?.origin) {
      const message = `${release.label} puts two commas before the domain, which ${kernel.label} reads as part of the user name; write \`username=USER@DOMAIN\`, or use cifs-utils 6.7 or later`;
      context.report({ at: gap.origin, message });
    } else if (gap) {
      const before = data[data.indexOf(gap) - 1];
      context.report({
        at: before?.origin,
        message: `mount.cifs passes on the doubled comma after this option, and ${kernel.label} reads both options as one; write one comma`,
      });
    }
  },
};

const userForm: Rule<CifsMount> = {
  id: 'cifs/user-form',
  severity: 'warning',
  role: 'cause',
  summary:
    'Since cifs-utils 5.9, nothing splits DOMAIN/user or user%password. Ignore it for DOMAIN\\user against Windows, which splits that form itself.',
  example: example('username=CORP/alice,password=', 'username=alice,domain=CORP,password='),
  mount({ request, helper: { state } }, context) {
    const { user, password, domain } = state;
    const form = user && userFormOf(user, password !== undefined);
    // A name from a credentials file is reported in that file.
    const isInline = form && request.options.some(({ name, value }) => name.startsWith('user') && value === user.text);
    if (!user || !form || !isInline) return;
    context.report({
      at: user.origin,
      message: describeUserForm(user, form),
      fix: form.passwordStart === -1 && !domain ? splitUser(user, form, ',') : undefined,
    });
  },
};

const modeNotOctal: Rule<CifsMount> = {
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
      const looksOctal = /^[0-7]{3,4}$/.test(digits);
      const meant = `0${looksOctal ? digits.replace(/^0/, '') : mode.toString(8)}`;
      const message = `${quote(option.shown)} is read as ${hex ? 'hexadecimal' : 'decimal'}, which is mode 0${mode.toString(8)}; write \`${option.name}=${meant}\``;
      // 420 and 511 are real modes in decimal, so they may be meant.
      context.report({
        at: option.origin,
        message,
        fix: looksOctal && mode > 0o777 ? rewrite(option, meant, option.name.length + 1) : undefined,
      });
    }
  },
};

const NEEDED_BITS = [
  { name: 'file_mode', needed: 0o400, effect: 'read any file', usual: '0644' },
  { name: 'dir_mode', needed: 0o100, effect: 'enter any directory', usual: '0755' },
];

const unusableMode: Rule<CifsMount> = {
  id: 'cifs/unusable-mode',
  severity: 'warning',
  summary:
    'The modes are permissions, not masks, and a directory needs its x bit to be entered. Ignore it for a share that only root uses.',
  example: example('guest,dir_mode=0660', 'guest,dir_mode=0770'),
  mount({ driver: { settings } }, context) {
    for (const { name, needed, effect, usual } of NEEDED_BITS) {
      const option = settings.setBy(name);
      // Any other spelling is a finding already, and with `noperm` modes are only for show.
      if (
        !option ||
        (Number(settings.get(name)) & needed) !== 0 ||
        !/^0[0-7]*$/.test(option.value ?? '') ||
        !settings.get('perm')
      )
        continue;
      context.report({
        at: option.origin,
        message: `with ${quote(option.shown)} the owner cannot ${effect}; write a mode such as ${usual}`,
      });
    }
  },
};

const missingUser: Rule<CifsMount> = {
  id: 'cifs/missing-user',
  severity: 'warning',
  role: 'consequence',
  summary:
    'A password is given but no user, so the name of whoever mounts is sent. With an inline password it is an info, since some devices ignore the name.',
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
      message: 'no user is named, so the login is tried as root; add `username=`',
    });
  },
};

const setuidsSwapped: Rule<CifsMount> = {
  id: 'cifs/setuids-swapped',
  severity: 'warning',
  summary:
    'From Linux 5.11, `setuids` turns the feature off and `nosetuids` turns it on. Ignore it where that is what was wanted.',
  example: example('guest,nosetuids', 'guest'),
  mount({ driver: { settings, kernel } }, context) {
    const option = kernel.swapsSetuids ? settings.setBy('setuids') : undefined;
    if (!option) return;
    const [effect, advice] =
      option.name === 'setuids' ? ['off', 'write `nosetuids` to turn it on'] : ['on', 'leave it out to keep it off'];
    context.report({
      at: option.origin,
      message: `${kernel.label} has \`setuids\` and \`nosetuids\` swapped, so ${quote(option.shown)} turns the feature ${effect}; ${advice}`,
    });
  },
};

function checkEffect(option: Option, { helper, driver: { kernel, settings } }: CifsMount, context: RuleContext): void {
  const { name, value, origin: at } = option;
  const ignored = (message: string, severity?: 'info') =>
    context.report({ rule: 'ignored-option', at, severity, message: `${quote(option.shown)} ${message}` });
  switch (name) {
    case 'prefixpath':
    case 'unc':
    case 'target':
    case 'path':
      // The helper's own `unc=` and `prefixpath=` stand at the source.
      if (at !== helper.source.origin && !kernel.honoursPathOptions)
        ignored(`is ignored by ${kernel.label}; ${kernelSpec(name)?.replacement?.advice}`);
      return;
    case 'noac':
      return ignored(`only logs a warning; ${kernelSpec(name)?.replacement?.advice}`);
    case 'ver':
      return ignored('does not choose a dialect; write `vers=`');
    case 'intr':
    case 'nointr':
      return ignored('does nothing on cifs; it can go', 'info');
    case 'netbiosname':
    case 'servern':
      return (value?.length ?? 0) > 15 ? ignored('is cut to 15 characters; shorten it') : undefined;
    case 'dynperm':
      return settings.get('cifsacl') ? ignored('is ignored beside `cifsacl`; remove one of them') : undefined;
    case 'multichannel':
      return /^[12]/.test(String(settings.get('vers')))
        ? ignored('needs SMB 3, so one channel is used; write `vers=3`')
        : undefined;
    case 'wsize':
    case 'rsize':
      if (settings.setBy(name) === option && settings.get(name) !== Number(value) && /^[1-9]\d*$/.test(value ?? ''))
        ignored(`is rounded to ${settings.get(name)}, a whole number of pages`, 'info');
  }
  return undefined;
}

const ineffective: Rule<CifsMount> = {
  id: 'cifs/unused-login',
  severity: 'warning',
  summary: 'A password is given, but `guest` or `sec=` means that it is never used.',
  example: example('username=alice,password=s3cret,sec=krb5', 'username=alice,sec=krb5'),
  mount(mount, context) {
    const { helper, driver } = mount;
    const { state } = helper;
    const cause =
      state.anonymous ??
      state.kerberos ??
      (!sendsPassword(state) || helper.first.user.text === '' ? state.guest : undefined);
    if (cause && state.password?.text && state.password.origin.kind === 'text') {
      context.report({
        at: cause.origin,
        message: `with ${quote(cause.shown)} the password that is given is never used; remove one of them`,
      });
    }
    for (const { earlier, later } of driver.settings.overridden) {
      const advice =
        later.name === 'sec' && earlier.name !== 'sec' ? `move it after ${quote(later.shown)}` : 'remove one of them';
      context.report({
        rule: 'overridden-option',
        at: earlier.origin,
        message: `${quote(earlier.shown)} has no effect, because the later ${quote(later.shown)} undoes it; ${advice}`,
      });
    }
    for (const { option, because } of driver.settings.ignored) {
      context.report({
        rule: 'ignored-option',
        at: option.origin,
        message: `${quote(option.shown)} has no effect, because ${because}`,
      });
    }
    for (const option of driver.accepted) checkEffect(option, mount, context);
    if (helper.needsPassword && mount.request.unattended) {
      const advice = state.user ? 'give it in a credentials file' : 'add `credentials=`, or `guest` for an open share';
      context.report({
        rule: 'password-prompt',
        message: `no password is given, so mount.cifs asks for one and the mount fails at boot; ${advice}`,
      });
    }
  },
};

const smb1: Rule<CifsMount> = {
  id: 'cifs/smb1',
  severity: 'warning',
  role: 'safety',
  summary:
    'SMB1 has no encryption and no protection against downgrades. Ignore it for a server that speaks nothing else. Where SMB1 is merely the old default, it is an info.',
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
      message: `${subject}, which is insecure and which most servers have turned off; write \`vers=3.0\` if the server has it`,
    });
  },
};

const weakSecurity: Rule<CifsMount> = {
  id: 'cifs/weak-security',
  severity: 'warning',
  role: 'safety',
  summary: 'NTLMv1 and LANMAN give the password away to anyone who listens, and `signloosely` accepts forged answers.',
  example: example(
    'username=alice,password=,sec=ntlm,vers=2.1',
    'username=alice,password=,sec=ntlmssp,vers=2.1',
    'linux@5.10',
  ),
  mount({ driver: { settings } }, context) {
    const sec = settings.setBy('sec');
    const loose = settings.setBy('signloosely');
    if (sec && (settings.get('sec') === 'ntlm' || settings.get('sec') === 'lanman')) {
      const message = `${quote(sec.shown)} sends a password hash that is easy to crack, and is gone from Linux 5.15; write \`sec=ntlmssp${valueOf(sec).text.endsWith('i') ? 'i' : ''}\``;
      context.report({ at: sec.origin, message });
    }
    if (loose)
      context.report({
        at: loose.origin,
        message: `with ${quote(loose.shown)} the server's signatures are not checked; write \`sign\``,
      });
  },
};

const dependsOnBuild: Rule<CifsMount> = {
  id: 'cifs/depends-on-build',
  severity: 'info',
  summary: 'The option works only on a kernel that was built for it, which many distributions do not do.',
  example: example('guest,witness', 'guest'),
  mount({ driver: { settings } }, context) {
    for (const name of ['witness', 'rootfs', 'compress', 'rdma']) {
      const option = settings.setBy(name);
      if (option)
        context.report({
          at: option.origin,
          message: `${quote(option.shown)} needs a kernel built with ${kernelSpec(name)?.build}, which was not checked`,
        });
    }
  },
};

export const CIFS_RULES: readonly Rule<CifsMount>[] = [
  {
    id: 'cifs/unsupported-option',
    severity: 'error',
    summary:
      "The target's kernel is too old or too new for the option. After `sloppy` it is skipped instead, which is a warning.",
    example: example('username=alice,password=,sec=ntlm', 'username=alice,password=,sec=ntlmssp'),
  },
  {
    id: 'cifs/credentials-syntax',
    severity: 'warning',
    role: 'cause',
    summary:
      'A credentials file has no quotes, comments after values or blanks round the =: all that follows the = is the value. Ignore it for a password that really is so.',
    example: {
      kind: 'credentials',
      bad: 'username = alice\npassword=s3cret\n',
      good: 'username=alice\npassword=s3cret\n',
    },
  },
  helperBug,
  userForm,
  modeNotOctal,
  unusableMode,
  missingUser,
  setuidsSwapped,
  ineffective,
  smb1,
  weakSecurity,
  dependsOnBuild,
];
