import { quote, runDriver, splitOptions } from 'mountwright/plugin';
import type { Context, MountRequest, Option, Table, Word } from 'mountwright/plugin';
import { kernelOptions, toleratedOptions } from '../../../schemas/cifs/kernel-options.js';
import { MISPLACED_OPTIONS } from '../../../schemas/cifs/other-options.js';
import { conflicts } from './conflicts.js';
import { HISTORY, kernelOf, type CifsDriver, type Quirk } from './series.js';
import { apply, defaults, finish } from './settings.js';
import { CIFS_SHOWN } from './shown.js';
import { readValue } from './values.js';

/** The time limits are 2^30 ticks, and kernels tick up to 1000 times a second. */
const SECONDS_ON_ANY_KERNEL = 1_073_741;
const IN_TICKS = /^(actimeo|acregmax|acdirmax|closetimeo)$/;

function check(driver: CifsDriver): void {
  const { settings, accepted, kernel } = driver;
  finish(settings);
  const separator = kernel.newParser || !kernel.refusesUnknownOptions ? undefined : driver.find('sep=*');
  if (separator && separator !== accepted[0] && !driver.find('sloppy'))
    driver.reject(
      separator,
      'refused',
      'conflicting-options',
      ' unless it is the first option, and mount.cifs never puts it first',
      {
        advice: 'use commas, and a credentials file for a password that contains a comma',
      },
    );
  for (const { name, value, shown, origin } of accepted) {
    if (!value || value.length < 7 || !IN_TICKS.test(name) || Number(value) <= SECONDS_ON_ANY_KERNEL) continue;
    const message = `${quote(shown)} is refused by kernels with a high timer frequency (CONFIG_HZ)`;
    const advice = `write ${SECONDS_ON_ANY_KERNEL} or less`;
    driver.report({ rule: 'uncertain-target', at: origin, message, advice });
  }
}

const CIFS_TABLE: Table<Quirk> = {
  ...HISTORY,
  options: () => [...MISPLACED_OPTIONS, ...toleratedOptions(), ...kernelOptions()],
  conflicts,
  genericParser: '5.11..',
  skipsUnknown: '..3.4',
  sloppyAnywhere: '..5.11',
  unsupportedRule: 'cifs/unsupported-option',
  shown: CIFS_SHOWN,
  defaults,
  readValue,
  apply,
  check,
};

export function runKernel(
  data: readonly Word[],
  { type, source }: MountRequest,
  share: string,
  context: Context,
  helperRefuses?: (option: Option) => boolean,
): CifsDriver {
  const options = splitOptions(data, kernelOf(context.target).newParser ? 'Doubled' : 'DoubledInPassword');
  const driver = runDriver(CIFS_TABLE, { type, options, helperRefuses }, context);
  const { kernel } = driver;
  if (type === 'smb3' && !kernel.hasSmb3Type) {
    const message = `the type smb3 was added in Linux 4.18, so ${kernel.label} ${kernel.isSure('hasSmb3Type') ? 'does not have' : 'may not have'} it`;
    if (kernel.isSure('hasSmb3Type')) driver.refuse({ rule: 'unknown-type', message, advice: 'write `cifs`' });
    else driver.report({ rule: 'uncertain-target', message, advice: 'write `cifs`' });
  }
  if (share === '' && source)
    driver.refuse({
      rule: 'bad-source',
      at: source.origin,
      message: `${quote(source.shown)} names no share, so the mount fails`,
      advice: 'write `//server/share`, with one slash between the server and the share',
    });
  return driver;
}
