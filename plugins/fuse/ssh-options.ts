// The options that sshfs passes to ssh, in upper or lower case. ssh checks their values only when it is started.
import { listOf, quote, row, type Driver, type KernelOption } from 'mountwright/plugin';

interface Form {
  readonly wanted: string;
  readonly pattern: RegExp;
}

const oneOf = (choices: string, synonyms = 'true|false'): Form => ({
  wanted: listOf(choices.split(' ')),
  pattern: new RegExp(`^(${choices.replaceAll(' ', '|')}|${synonyms})$`, 'i'),
});

const YES_OR_NO = oneOf('yes no');
const COUNT: Form = { wanted: 'a whole number', pattern: /^\d+$/ };
const TIME: Form = { wanted: 'a time such as 15 or 2m', pattern: /^(none|\d+([smhdw]\d+)*[smhdw]?)$/i };
const anyText = (wanted: string): Form => ({ wanted, pattern: /./ });

const FORMS: readonly (readonly [names: string, form: Form])[] = [
  [
    'BatchMode ChallengeResponseAuthentication CheckHostIP GSSAPIAuthentication GSSAPIDelegateCredentials HostbasedAuthentication IdentitiesOnly KbdInteractiveAuthentication NoHostAuthenticationForLocalhost PasswordAuthentication PermitLocalCommand ProxyUseFdpass TCPKeepAlive VisualHostKey',
    YES_OR_NO,
  ],
  ['Compression', oneOf('yes no', 'no')],
  ['StrictHostKeyChecking', oneOf('yes no accept-new ask', 'true|false|off')],
  ['UpdateHostKeys VerifyHostKeyDNS', oneOf('yes no ask')],
  ['PubkeyAuthentication', oneOf('yes no unbound host-bound')],
  ['ControlMaster', oneOf('yes no auto ask autoask')],
  ['AddressFamily', oneOf('any inet inet6', 'any')],
  ['LogLevel', oneOf('quiet fatal error info verbose debug', 'silent|debug[123]')],
  ['ConnectionAttempts NumberOfPasswordPrompts ServerAliveCountMax', COUNT],
  ['ConnectTimeout ServerAliveInterval', TIME],
  [
    'Port',
    {
      wanted: 'a port from 1 to 65535',
      pattern: /^(0*([1-9]\d{0,3}|[1-5]\d{4}|6[0-4]\d{3}|65[0-4]\d\d|655[0-2]\d|6553[0-5])|[a-z][\w-]+)$/,
    },
  ],
  ['IdentityFile CertificateFile UserKnownHostsFile GlobalKnownHostsFile RevokedHostKeys', anyText('a file')],
  ['Ciphers MACs KexAlgorithms HostKeyAlgorithms HostbasedKeyTypes PubkeyAcceptedKeyTypes', anyText('an algorithm')],
  [
    'BindAddress BindInterface ControlPath ControlPersist FingerprintHash HostKeyAlias HostName IdentityAgent IPQoS KbdInteractiveDevices LocalCommand PKCS11Provider PreferredAuthentications ProxyCommand ProxyJump RekeyLimit Cipher CompressionLevel RhostsRSAAuthentication RSAAuthentication SmartcardDevice UsePrivilegedPort',
    anyText('see ssh_config(5)'),
  ],
];

const SINCE: Readonly<Record<string, string>> = {
  '2.10':
    'CertificateFile ControlPersist FingerprintHash HostbasedKeyTypes IPQoS IdentityAgent KexAlgorithms PKCS11Provider PermitLocalCommand ProxyJump ProxyUseFdpass RevokedHostKeys UpdateHostKeys VisualHostKey',
  '3.5.1': 'BindInterface',
  '3.7.3': 'PubkeyAcceptedKeyTypes',
};

let byFoldedName: ReadonlyMap<string, { name: string; form: Form }> | undefined;

/** The option that a name stands for, in whatever case it is written. */
export function sshOption(written: string) {
  byFoldedName ??= new Map(
    FORMS.flatMap(([names, form]) => names.split(' ').map((name) => [name.toLowerCase(), { name, form }] as const)),
  );
  return byFoldedName.get(written.toLowerCase());
}

export const sshOptions = (): KernelOption[] =>
  FORMS.flatMap(([names, { wanted }]) =>
    names.split(' ').map((name) => {
      const since = Object.keys(SINCE).find((release) => SINCE[release]?.split(' ').includes(name));
      // In lower case it would otherwise be treated as a password, and masked.
      const spellings = name.startsWith('Password') ? `${name} ${name.toLowerCase()}` : name;
      return row.text(spellings, wanted, `Passed to ssh as its ${name}.`, {
        // ssh keeps the first value, or all of them, so a later one overrides nothing.
        repeats: true,
        expandsHome: /(File|Path|Agent)$/.test(name) || undefined,
        releases: since ? { sshfs: `${since}..` } : undefined,
      });
    }),
  );

/** Guides recommended these for speed, and OpenSSH 7.6 dropped them. */
const REMOVED_CIPHER = /^ciphers=(arcfour|blowfish|cast128)/i;

export function checkSshValues(driver: Driver): void {
  for (const option of driver.accepted) {
    const form = sshOption(option.name)?.form;
    const [at, shown] = [option.origin, quote(option.shown)];
    if (REMOVED_CIPHER.test(option.text)) {
      const message = `ssh refuses ${shown}, because OpenSSH 7.6 removed that cipher`;
      driver.report({ rule: 'likely-refused', effect: 'probably-fails', at, message, advice: 'remove it' });
    }
    if (!form || form.pattern.test((option.value ?? '').replace(/^"(.*)"$/, '$1'))) continue;
    const finding = { rule: 'bad-value', at, advice: `write ${form.wanted}` };
    if (driver.find('delay_connect'))
      driver.report({ ...finding, severity: 'warning', message: `ssh refuses ${shown}, so every access fails` });
    else driver.refuse({ ...finding, severity: 'error', message: `ssh refuses ${shown}, so the mount fails` });
  }
}
