import type { Option } from 'mountwright/plugin';
import { KERNEL_OPTIONS, type KernelOption, type SettingValue } from '../../../schemas/cifs/kernel-options.js';
import type { Kernel } from './series.js';

export interface Setting {
  value: SettingValue;
  /** The option that set it, directly or by implication. */
  by: Option | undefined;
}

type Derive = (settings: Settings, kernel: Kernel) => SettingValue;

const INITIAL = new Map(
  KERNEL_OPTIONS.flatMap(({ setting, initial }) =>
    setting && initial !== undefined ? [[setting, initial] as const] : [],
  ),
);
const PAGE = 4096;
const MiB = 1024 * 1024;

/** The largest transfer that the client offers for a dialect. The server can lower it. */
function transferSize(settings: Settings, kernel: Kernel): SettingValue {
  const dialect = settings.get('vers');
  if (dialect === '1.0') return 'negotiated';
  if (dialect === '2.0' || !kernel.usesLargeTransfers) return 64 * 1024;
  return dialect === '2.1' || !kernel.usesHugeTransfers ? MiB : 4 * MiB;
}

/** Defaults that depend on the kernel or on other settings. */
const DERIVED: Readonly<Record<string, Derive>> = {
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

const DEFAULTS = new Map([...INITIAL, ...Object.entries(DERIVED)] as [string, SettingValue | Derive][]);

/** The driver's state as it reads the options from left to right. */
export class Settings {
  readonly #kernel: Kernel;
  /** An entry sets few, and a short list is much faster to make and search than a map. */
  #explicit: (Setting & { name: string })[] = [];
  /** Options that a later one made useless. */
  readonly overridden: { earlier: Option; later: Option }[] = [];
  /** Options that the driver took and then did nothing with, each with the reason. */
  readonly ignored: { option: Option; because: string }[] = [];

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  get(name: string): SettingValue | undefined {
    const value = this.#find(name)?.value ?? DEFAULTS.get(name);
    return typeof value === 'function' ? value(this, this.#kernel) : value;
  }

  setBy(name: string): Option | undefined {
    return this.#find(name)?.by;
  }

  #find(name: string): Setting | undefined {
    const explicit = this.#explicit;
    for (let index = 0; index < explicit.length; index++) if (explicit[index]?.name === name) return explicit[index];
    return undefined;
  }

  #forget(name: string): void {
    this.#explicit = this.#explicit.filter((setting) => setting.name !== name);
  }

  /** Every setting that has a value, defaults included. */
  all(): Map<string, Setting> {
    const names = new Set([...DEFAULTS.keys(), ...this.#explicit.map(({ name }) => name)].toSorted());
    return new Map([...names].map((name) => [name, { value: this.get(name) ?? '', by: this.setBy(name) }]));
  }

  #set(name: string, value: SettingValue, by: Option): void {
    const earlier = this.#find(name);
    if (earlier?.by && earlier.value !== value) this.overridden.push({ earlier: earlier.by, later: by });
    this.#imply(name, value, by);
  }

  /** Sets what an option merely implies, which overrides nothing worth reporting. */
  #imply(name: string, value: SettingValue, by: Option): void {
    const earlier = this.#find(name);
    if (earlier) Object.assign(earlier, { value, by });
    else this.#explicit.push({ name, value, by });
  }

  #ignore(option: Option, because: string): void {
    this.ignored.push({ option, because });
  }

  apply({ setting }: KernelOption, option: Option, value: SettingValue): void {
    const kernel = this.#kernel;
    switch (setting) {
      case undefined:
        return;
      case 'password':
      case 'password2':
      case 'sloppy':
      case 'source':
        return;
      case 'unc':
      case 'prefixpath':
        if (kernel.honoursPathOptions) this.#imply(setting, value, option);
        return;
      case 'username':
        if (value === '') this.#imply('anonymous', true, option);
        return this.#imply(setting, value, option);
      case 'sec':
        return this.#applySecurity(option, String(value));
      case 'seal':
        return kernel.encrypts || kernel.backports
          ? this.#set(setting, value, option)
          : this.#ignore(option, 'traffic is not encrypted before Linux 4.11');
      case 'signloosely':
        this.#imply('sign', true, option);
        break;
      case 'setuids':
        return this.#set(setting, kernel.swapsSetuids ? !value : value, option);
      case 'mapchars':
        if (!kernel.honoursMapchars)
          return value ? this.#ignore(option, `${kernel.label} first lacked the code behind it`) : undefined;
        if (!value && kernel.newParser)
          return this.get(setting) ? this.#ignore(option, `${kernel.label} does nothing for it`) : undefined;
        if (value) this.#set('mapposix', false, option);
        break;
      case 'mapposix':
        if (value && this.get('mapchars')) this.#set('mapchars', false, option);
        break;
      case 'iocharset':
        if (/^default/i.test(String(value))) return;
        break;
      case 'actimeo':
        return this.#applyAttributeTimeout(option, value);
      case 'acregmax':
      case 'acdirmax':
        if (this.setBy(setting)?.name === 'actimeo') return this.#imply(setting, value, option);
        break;
      case 'multichannel':
        this.#imply('max_channels', value ? Math.max(2, Number(this.get('max_channels'))) : 1, option);
        break;
      case 'max_channels':
        if (Number(value) > 1) this.#imply('multichannel', true, option);
        if (this.setBy(setting)?.name !== setting) return this.#imply(setting, value, option);
        break;
      case 'wsize':
      case 'rsize':
      case 'bsize':
        if (setting === 'wsize' ? kernel.roundsWsize : kernel.roundsRsize)
          return this.#set(setting, value && Math.max(PAGE, Number(value) - (Number(value) % PAGE)), option);
    }
    return this.#set(setting, value, option);
  }

  #applySecurity(option: Option, flavour: string): void {
    const signs = flavour.endsWith('i');
    // `sec=` starts afresh, and so forgets an earlier `sign`.
    if (this.setBy('sign')?.name === 'sec' || signs) this.#imply('sign', signs, option);
    else if (this.get('sign') && this.#kernel.defaultsToNtlmssp) this.#set('sign', false, option);
    if (flavour === 'none') this.#imply('anonymous', true, option);
    this.#set('sec', signs ? flavour.slice(0, -1) : flavour, option);
  }

  #applyAttributeTimeout(option: Option, value: SettingValue): void {
    const changed = ['acregmax', 'acdirmax'].find((name) => this.get(name) !== INITIAL.get(name));
    if (changed && this.#kernel.newParser) {
      return this.get(changed) === value && this.setBy(changed)?.name === 'actimeo'
        ? undefined
        : this.#ignore(option, `it comes after \`${this.setBy(changed)?.name}=\``);
    }
    this.#imply('acregmax', value, option);
    return this.#imply('acdirmax', value, option);
  }

  #checkForcing(name: string, id: string): void {
    const forcing = this.#find(name);
    if (forcing?.value !== true || !forcing.by || this.setBy(id)) return;
    this.#forget(name);
    this.#ignore(forcing.by, `there is no \`${id}=\` to force`);
  }

  /** What the driver settles once it has read every option. */
  finish(): void {
    this.#checkForcing('forceuid', 'uid');
    this.#checkForcing('forcegid', 'gid');
    const channels = this.setBy('max_channels');
    if (channels && this.get('max_channels') === 1) this.#imply('multichannel', false, channels);
    const multiuser = this.setBy('multiuser');
    const anonymous = this.setBy('anonymous');
    if (multiuser) this.#imply('perm', false, multiuser);
    if (anonymous) {
      this.#imply('username', '', anonymous);
      if (!this.setBy('sec')) this.#imply('sec', 'none', anonymous);
      this.#forget('anonymous');
    }
  }
}
