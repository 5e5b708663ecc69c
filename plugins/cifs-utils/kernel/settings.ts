// The options that do more to the cifs driver's state than set their own setting.
import type { KernelOption, Option, Settings, SettingValue, Table } from 'mountwright/plugin';
import { kernelSpec } from './catalogue.js';
import type { CifsDriver, CifsKernel, Quirk } from './series.js';

const PAGE = 4096;
const MiB = 1024 * 1024;

/** The largest transfer that the client offers for a dialect. The server can lower it. */
function transferSize(settings: Settings, kernel: CifsKernel): SettingValue {
  const dialect = settings.get('vers');
  if (dialect === '1.0') return 'negotiated';
  if (dialect === '2.0' || !kernel.usesLargeTransfers) return 64 * 1024;
  return dialect === '2.1' || !kernel.usesHugeTransfers ? MiB : 4 * MiB;
}

export const defaults: Table<Quirk>['defaults'] = {
  vers: (_, kernel) => (kernel.negotiatesDialect ? 'default' : '1.0'),
  sec: (_, kernel) => (kernel.defaultsToNtlmssp ? 'ntlmssp' : 'ntlm'),
  cache: (_, kernel) => (kernel.cachesStrictly ? 'strict' : 'loose'),
  mapposix: (_, kernel) => kernel.mapsPosixCharacters,
  unix: (settings) => (settings.get('vers') === '1.0' ? 'auto' : false),
  forceuid: (settings, kernel) => kernel.impliesForceIds && settings.setBy('uid') !== undefined,
  forcegid: (settings, kernel) => kernel.impliesForceIds && settings.setBy('gid') !== undefined,
  rsize: transferSize,
  wsize: transferSize,
};

function applySecurity(option: Option, flavour: string, { settings, kernel }: CifsDriver): void {
  const signs = flavour.endsWith('i');
  // `sec=` resets the security flags, which clears an earlier `sign`.
  if (settings.setBy('sign')?.name === 'sec' || signs) settings.imply('sign', signs, option);
  else if (settings.get('sign') && kernel.defaultsToNtlmssp) settings.set('sign', false, option, 'reorder');
  if (flavour === 'none') settings.imply('anonymous', true, option);
  settings.set('sec', signs ? flavour.slice(0, -1) : flavour, option);
}

function applyAttributeTimeout(option: Option, value: SettingValue, { settings, kernel }: CifsDriver): void {
  const changed = ['acregmax', 'acdirmax'].find((name) => settings.get(name) !== kernelSpec(name)?.initial);
  if (!changed || !kernel.newParser) {
    settings.imply('acregmax', value, option);
    settings.imply('acdirmax', value, option);
  } else if (settings.get(changed) !== value || settings.setBy(changed)?.name !== 'actimeo') {
    settings.ignore(option, `it comes after \`${settings.setBy(changed)?.name}=\``);
  }
}

function applyMapchars(option: Option, isOn: boolean, { settings, kernel }: CifsDriver): void {
  if (!kernel.honoursMapchars) {
    if (isOn) settings.ignore(option, `${kernel.label} was first released without the code for this option`);
  } else if (!isOn && kernel.newParser) {
    if (settings.get('mapchars')) settings.ignore(option, `${kernel.label} ignores this option`);
  } else {
    if (isOn) settings.set('mapposix', false, option);
    settings.set('mapchars', isOn, option);
  }
}

/** Returns false where the option's own setting is still to be set. */
export function apply({ setting }: KernelOption, option: Option, value: SettingValue, driver: CifsDriver): boolean {
  const { settings, kernel } = driver;
  switch (setting) {
    case 'password':
    case 'password2':
    case 'sloppy':
    case 'source':
      return true;
    case 'unc':
    case 'prefixpath':
      if (kernel.honoursPathOptions) settings.imply(setting, value, option);
      return true;
    case 'username':
      if (value === '') settings.imply('anonymous', true, option);
      settings.imply(setting, value, option);
      return true;
    case 'sec':
      applySecurity(option, String(value), driver);
      return true;
    case 'seal':
      if (kernel.encrypts || kernel.backports) return false;
      settings.ignore(option, 'traffic is not encrypted before Linux 4.11');
      return true;
    case 'signloosely':
      settings.imply('sign', true, option);
      return false;
    case 'setuids':
      settings.set(setting, kernel.swapsSetuids ? !value : value, option);
      return true;
    case 'mapchars':
      applyMapchars(option, value === true, driver);
      return true;
    case 'mapposix':
      if (value && settings.get('mapchars')) settings.set('mapchars', false, option);
      return false;
    case 'iocharset':
      return /^default/i.test(String(value));
    case 'actimeo':
      applyAttributeTimeout(option, value, driver);
      return true;
    case 'acregmax':
    case 'acdirmax':
      if (settings.setBy(setting)?.name === 'actimeo') settings.imply(setting, value, option);
      return false;
    case 'multichannel':
      settings.imply('max_channels', value ? Math.max(2, Number(settings.get('max_channels'))) : 1, option);
      return false;
    case 'max_channels':
      if (Number(value) > 1) settings.imply('multichannel', true, option);
      if (settings.setBy(setting)?.name !== setting) settings.imply(setting, value, option);
      return false;
    case 'wsize':
    case 'rsize':
    case 'bsize':
      if (!(setting === 'wsize' ? kernel.roundsWsize : kernel.roundsRsize)) return false;
      settings.set(setting, value && Math.max(PAGE, Number(value) - (Number(value) % PAGE)), option);
      return true;
    default:
      return false;
  }
}

/** What the driver decides after it has read every option. */
export function finish(settings: Settings): void {
  for (const id of ['uid', 'gid']) {
    const name = id === 'uid' ? 'forceuid' : 'forcegid';
    const forcing = settings.setBy(name);
    if (!forcing || settings.get(name) !== true || settings.setBy(id)) continue;
    settings.forget(name);
    settings.ignore(forcing, `there is no \`${id}=\` to force`);
  }
  const channels = settings.setBy('max_channels');
  if (channels && settings.get('max_channels') === 1) settings.imply('multichannel', false, channels);
  const multiuser = settings.setBy('multiuser');
  const anonymous = settings.setBy('anonymous');
  if (multiuser) settings.imply('perm', false, multiuser);
  if (anonymous) {
    settings.imply('username', '', anonymous);
    if (!settings.setBy('sec')) settings.imply('sec', 'none', anonymous);
    settings.forget('anonymous');
  }
}
