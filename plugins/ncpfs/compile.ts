import {
  DEFAULT,
  normalPath,
  plainWord,
  type Compilation,
  type Context,
  type MountRequest,
  type Word,
} from 'mountwright/plugin';
import { findLogin, upperCased, type NcpLogin } from './helper/login.js';
import { readOptions } from './helper/read-options.js';
import { EXIT, NcpState } from './helper/state.js';
import { readVolumePath, type VolumePath } from './helper/volume-path.js';
import { kernelOf } from './kernel.js';
import { FLAG_BITS } from './layouts.js';
import { overflowingFields, type FieldValue, type FieldValues } from './mount-data.js';
import { buildPlan, type NcpStages } from './plan.js';

export interface NcpMount extends Compilation, NcpStages {}

function fillDefaults(state: NcpState): void {
  const { host, target } = state.context;
  for (const [name, value] of Object.entries({
    uid: 0,
    gid: 0,
    owner: 0,
    timeo: 60,
    retry: 5,
    soft: true,
    version: kernelOf(target).dataVersion,
  }))
    state.setDefault(name, value);
  state.setDefault('mode', 0o777 & ~host.umask);
  state.setDefault('transport', state.settings.has('ipserver') ? 'udp' : 'ipx');
  if (state.get('dirmode') === 0) state.settings.delete('dirmode');
  // Add the search permission wherever the mode has the read permission.
  const mode = Number(state.get('mode'));
  state.setDefault('dirmode', (mode | ((mode & 0o444) >> 2)) >>> 0);
}

function checkTransport(state: NcpState): void {
  const [transport, at] = [state.get('transport'), state.originOf('transport')];
  if (state.settings.has('ipserver') && transport === 'ipx') {
    state.refuse(
      {
        rule: 'conflicting-options',
        at,
        message: 'ncpmount refuses `ipx` together with `ipserver=`',
        advice: 'remove one of them',
      },
      EXIT.ipxWithHost,
    );
  } else if (!state.settings.has('ipserver') && transport !== 'ipx') {
    state.refuse(
      {
        rule: 'conflicting-options',
        at,
        message: `ncpmount refuses \`${transport}\` without a host to connect to`,
        advice: 'add `ipserver=`',
      },
      EXIT.ipWithoutHost,
    );
  }
}

function fieldValues({ target }: MountRequest, state: NcpState, login: NcpLogin, volume: VolumePath): FieldValues {
  const number = (name: string): FieldValue => {
    const value = state.get(name);
    return typeof value === 'number' ? value : { hole: String(value).slice(1, -1) };
  };
  const text = (word: Word): FieldValue => (word.origin.kind === 'lookup' ? { hole: word.text.slice(1, -1) } : word);
  const runtime = Object.entries(state.context.runtime).map(([name, value]) => [
    name,
    name === 'address' ? plainWord(value, DEFAULT) : Number(value),
  ]);
  return {
    ...Object.fromEntries(runtime),
    ...Object.fromEntries(['owner', 'uid', 'gid', 'mode', 'dirmode', 'retry'].map((name) => [name, number(name)])),
    timeout: number('timeo'),
    flags: Object.entries(FLAG_BITS).reduce((flags, [name, bit]) => (state.get(name) ? flags | bit : flags), 0),
    server: text(login.via === 'auth' ? login.server : upperCased(login.server)),
    volume: plainWord(volume.mountedVolume, DEFAULT),
    mountpoint: target?.text.startsWith('/')
      ? plainWord(normalPath(target.text), target.origin)
      : { hole: 'mount point' },
  };
}

function checkMountData(state: NcpState, values: FieldValues): void {
  const version = Number(state.get('version'));
  const { arch } = state.context;
  const refuse = (rule: string, name: string, problem: string, advice: string) =>
    state.refuse(
      { rule, at: state.originOf(name), message: `version ${version} of the mount data ${problem}`, advice },
      EXIT.mountFailed,
    );
  if (version < 2 || version > 5) {
    state.refuse(
      {
        rule: 'bad-value',
        at: state.originOf('version'),
        message: `there is no version ${version} of the mount data`,
        advice: 'write 2, 3, 4 or 5, or remove the option',
      },
      EXIT.unknownDataVersion,
    );
  }
  if (version === 2 && state.get('transport') !== 'ipx')
    refuse('ncpfs/unsupported-transport', 'ipserver', '(Linux 2.0) supports only an IPX address', 'remove `ipserver=`');
  for (const name of version === 2 ? ['extras', 'symlinks', 'nfsextras'] : [])
    if (state.get(name)) refuse('conflicting-options', name, `(Linux 2.0) has no \`${name}\``, 'remove it');
  for (const name of overflowingFields(version, values, arch))
    refuse(
      'unsafe-value',
      name,
      `on ${arch} cannot store this value of \`${name}\``,
      'use a smaller value, or use version 4',
    );
}

export function compile(request: MountRequest, context: Context): NcpMount {
  const state = new NcpState(context);
  readOptions(request.options, state);
  const volume = readVolumePath(state);
  const login = findLogin(request, state);
  if (login.via === 'prompt' && request.unattended && !login.excused)
    context.report({
      rule: 'password-prompt',
      message: 'no password was found, so ncpmount must ask for one on a terminal, which fails at boot',
      advice: 'add `passwdfile=`, or `nopasswd`',
    });
  fillDefaults(state);
  checkTransport(state);
  const values = fieldValues(request, state, login, volume);
  checkMountData(state, values);

  const kernel = kernelOf(context.target);
  const lacksTcp = state.get('transport') === 'tcp' && !kernel.hasTcp && state.exitStatus === undefined;
  if (lacksTcp)
    context.report({
      rule: 'ncpfs/unsupported-transport',
      at: state.originOf('transport'),
      message: `${kernel.label} does not support NCP over TCP, which needs Linux 2.4 or later`,
      advice: 'write `udp`',
    });
  const { exitStatus } = state;
  const refusal: NcpMount['refusal'] =
    exitStatus !== undefined
      ? { by: 'helper', exitStatus }
      : lacksTcp
        ? { by: 'kernel', exitStatus: EXIT.mountFailed }
        : null;
  const mount: NcpMount = {
    request,
    state,
    login,
    volume,
    values,
    refusal,
    plan: () => ({ ...buildPlan(mount), refusal }),
  };
  return mount;
}
