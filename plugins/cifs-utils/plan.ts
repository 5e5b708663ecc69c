import { DEFAULT, EMPTY_PLAN, flagNames, listOf, Secret, secretOf, valueOf } from 'mountwright/plugin';
import type { Draft, DraftPlan, Origin, Word } from 'mountwright/plugin';
import type { CifsConfig } from '../../schemas/cifs/config.js';
import { attempts, canUpperCase, failoverErrnos, sudoUidOf } from './helper/attempts.js';
import type { HelperResult } from './helper/run-helper.js';
import { kernelSpec } from './kernel/catalogue.js';
import type { CifsDriver } from './kernel/series.js';
import { needsOf } from './needs.js';
import type { Stages } from './stages.js';

/** These have a fixed value on kernels that lack the option. */
const ALWAYS_SHOWN = /^(cache|mapposix|acregmax|acdirmax)$/;

const sourced = (word: Word | undefined) => word && { value: secretOf(word), origin: word.origin };

function buildConfig({
  state,
  source: { origin },
  first: { unc, shownUnc, user, password },
  addresses,
}: HelperResult): Draft<CifsConfig> {
  const part = (name: keyof typeof unc) => ({ value: new Secret(unc[name], shownUnc[name]), origin });
  const account = (name: keyof typeof state.appended) => {
    const option = state.appended[name];
    return (
      option && {
        value: option.origin.kind === 'lookup' ? (option.value ?? '') : Number(option.value),
        origin: option.origin,
      }
    );
  };
  // An option that is fully masked may be a piece of a password, so not even its name is given.
  const named = state.passed.filter(({ name, shown }) => name !== '' && shown.startsWith(name));
  return {
    server: part('host'),
    share: part('share'),
    path: unc.path === '' ? undefined : part('path'),
    addresses: { value: addresses.list, origin: addresses.origin },
    username: { value: secretOf(user), origin: user.origin },
    domain: sourced(state.domain),
    password: sourced(password),
    password2: sourced(state.password2),
    uid: account('uid'),
    gid: account('gid'),
    cruid: account('cruid'),
    backupuid: account('backupuid'),
    backupgid: account('backupgid'),
    nofail: state.nofail,
    passed: Object.fromEntries(
      named.map((option) => [
        option.name,
        { value: option.value === null ? null : secretOf(valueOf(option)), origin: option.origin },
      ]),
    ),
  };
}

export function dialectsOffered({ settings, kernel }: CifsDriver): string[] {
  const vers = String(settings.get('vers'));
  if (vers === 'default') return ['2.1', '3.0', '3.02', ...(kernel.offers311ByDefault ? ['3.1.1'] : [])];
  return vers === '3' ? ['3.0', '3.02', ...(kernel.offers311ForVers3 ? ['3.1.1'] : [])] : [vers];
}

export function portsTried({ settings }: CifsDriver): number[] {
  const port = Number(settings.get('port'));
  return port ? [port] : [445, 139];
}

function buildConnection({ helper, driver }: Stages) {
  const { settings } = driver;
  const sec = settings.get('username') === '' && settings.get('sec') !== 'krb5' ? 'none' : String(settings.get('sec'));
  const dialects = dialectsOffered(driver);
  const mayEncrypt = driver.kernel.encrypts && dialects.some((dialect) => dialect.startsWith('3'));
  const credentials = sec === 'krb5' ? 'Kerberos tickets' : 'a password stored with cifscreds';
  return {
    transport: settings.get('rdma') ? 'rdma' : 'tcp',
    host: new Secret(helper.first.unc.host, helper.first.shownUnc.host),
    addresses: helper.addresses.list,
    ports: portsTried(driver),
    dialects,
    // SMB2 and later wrap NTLMv2 in NTLMSSP.
    authentication: sec === 'ntlmv2' && !dialects.includes('1.0') ? 'ntlmssp' : sec,
    signing: settings.get('sign') ? 'required' : 'if the server requires it',
    encryption: settings.get('seal') ? 'required' : mayEncrypt ? 'if the server requires it' : 'none',
    sessions: settings.get('multiuser')
      ? `one for each local user, from that user's ${credentials}`
      : 'one, shared by all local users',
  };
}

function describeOrigin(origin: Origin): string {
  if (origin.kind === 'text') return origin.source.name;
  return origin.kind === 'environment'
    ? `$${origin.detail}`
    : origin.kind === 'prompt'
      ? 'the prompt'
      : (origin.detail ?? 'the default');
}

function buildSteps({ request, helper, driver }: Stages, connection: ReturnType<typeof buildConnection>): string[] {
  const { user, password, shownUnc } = helper.first;
  const { domain } = helper.state;
  const who = `${domain?.text ? `${domain.shown}\\` : ''}${user.shown} (from ${describeOrigin(user.origin)})`;
  const proof =
    connection.authentication === 'krb5'
      ? `the Kerberos ticket of uid ${driver.settings.get('cruid')}`
      : password?.text
        ? `the password from ${describeOrigin(password.origin)}`
        : 'no password';
  const before = [
    helper.needsPassword && `Ask for the password of ${user.shown}`,
    `Enter ${request.target?.shown ?? 'the mount point'}`,
  ];
  const steps = request.switches.fake
    ? [...before, 'Stop, because -f skips the mount(2) call']
    : [
        ...before,
        `Call mount(2); the kernel connects to ${connection.addresses[0]} on port ${connection.ports.join(', then ')}`,
        `Negotiate SMB ${listOf(connection.dialects)}`,
        connection.authentication === 'none'
          ? 'Log in anonymously'
          : `Log in using ${connection.authentication} as ${who}, with ${proof}`,
        `Connect to the share ${shownUnc.share}${shownUnc.path ? `, and go to ${shownUnc.path} in it` : ''}`,
      ];
  return steps.filter((step) => step !== false);
}

function buildFallbacks({ helper }: Stages): DraftPlan['fallbacks'] {
  const { state, addresses } = helper;
  const others = addresses.list.slice(1);
  const next =
    others.length > 0
      ? `try ${others.join(', then ')}`
      : addresses.list[0]?.startsWith('<')
        ? 'try the next address'
        : 'there is no other address';
  const sudoUid = sudoUidOf(state);
  const fallbacks = [
    {
      errnos: failoverErrnos(state),
      action: 'next-address',
      description: `${next}; if no address is left, ${state.nofail ? 'exit with status 0 (nofail)' : 'fail'}`,
    },
  ];
  if (canUpperCase(helper))
    fallbacks.push({
      errnos: ['ENXIO'],
      action: 'upper-case',
      description: 'try once more with the server, share and path in upper case',
    });
  if (sudoUid)
    fallbacks.push({
      errnos: ['ENOKEY'],
      action: 'sudo-uid',
      description: `start again with cruid=${sudoUid}, from $SUDO_UID`,
    });
  return fallbacks;
}

function buildSettings({ settings, kernel }: CifsDriver): DraftPlan['settings'] {
  const exists = (name: string) => kernel.takes(kernelSpec(name)?.releases?.linux ?? '..') !== 'no';
  return Object.fromEntries(
    [...settings.all()]
      .filter(([name, { by }]) => by ?? (exists(name) || ALWAYS_SHOWN.test(name)))
      .map(([name, { value, by }]) => {
        const isMode = kernelSpec(name)?.kind === 'mode';
        const shown = isMode
          ? `0${Number(value).toString(8)}`
          : by && value !== '' && value === by.value
            ? secretOf(valueOf(by))
            : value;
        return [name, { value: shown, origin: by?.origin ?? DEFAULT }];
      }),
  );
}

export function buildPlan(stages: Stages): Omit<DraftPlan, 'refusal'> {
  const { request, helper, driver } = stages;
  const first = attempts(helper, request).next().value;
  if (helper.state.exitStatus !== undefined || typeof first === 'number') return EMPTY_PLAN;
  const { type, flags, data } = first;
  const target = request.target ? secretOf(request.target) : '<mount point>';
  const connection = buildConnection(stages);
  return {
    mount: request.switches.fake
      ? null
      : { source: secretOf(helper.source), target, type, flags, flagNames: flagNames(flags), data },
    needsPassword: helper.needsPassword,
    configKind: 'cifs',
    config: buildConfig(helper),
    prerequisites: needsOf(stages),
    connection,
    settings: buildSettings(driver),
    steps: buildSteps(stages, connection),
    fallbacks: buildFallbacks(stages),
  };
}
