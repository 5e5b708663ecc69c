// A share that is mounted by a direct mount(2) call, without mount.cifs.
import {
  inRange,
  isKernelAddress,
  quote,
  wordAt,
  type Context,
  type MountRequest,
  type Option,
  type Target,
  type Word,
} from 'mountwright/plugin';
import { splitUnc } from './helper/unc.js';
import { runKernel } from './kernel/run-kernel.js';
import type { CifsDriver } from './kernel/series.js';
import { DRIVER_RULES } from './rules/index.js';

/** The kernel reads two commas as one that belongs to the value, so the empty items that libmount skips count. */
function withEmptyItems(options: readonly Option[]): Word[] {
  return options.flatMap((option) => {
    const { origin } = option;
    if (origin.kind !== 'text') return [option];
    const commas = /^,*/.exec(origin.source.text.slice(origin.end))?.[0].length ?? 0;
    const empty = (_: unknown, index: number) => wordAt(origin.source, origin.end + index + 1, origin.end + index + 1);
    return [option, ...Array.from({ length: Math.max(0, commas - 1) }, empty)];
  });
}

const NEEDS_USER = '..6.2';
const hasLogin = (options: readonly Option[]) =>
  options.some(({ text }) => /^(user(name)?=|sec=(none|krb5)|cred(entials)?=)/.test(text));

/** Linux 6.1 refuses a mount that names no user, while 6.12 logs in without one. mount.cifs always names one. */
function checkUser(driver: CifsDriver, { options }: MountRequest): void {
  if (hasLogin(options) || driver.kernel.backports || !driver.kernel.isIn(NEEDS_USER)) return;
  const message = `without mount.cifs the kernel gets no user name, so ${driver.kernel.label} refuses the mount`;
  driver.refuse({
    rule: 'cifs/missing-user',
    severity: 'error',
    message,
    advice: 'write `username=`, or `sec=none` for a guest',
  });
}

export function checkData(request: MountRequest, context: Context) {
  const { source, options } = request;
  const unc = source ? splitUnc(source.text) : undefined;
  const driver = runKernel(withEmptyItems(options), request, source && !unc ? '' : (unc?.share ?? 'share'), context);
  if (
    source &&
    unc &&
    !isKernelAddress(unc.host.replace(/^([\d.]+):\d+$/, '$1')) &&
    !options.some(({ name }) => name === 'addr' || name === 'ip')
  ) {
    const host = source.shown === source.text ? unc.host : 'HOST';
    const message = "the kernel cannot look up the server's name, and no mount helper runs here, so the mount fails";
    const advice = `add ${quote(`addr=${host}`)} to the options, or write an IP address`;
    driver.refuse({ rule: 'bad-source', at: source.origin, message, advice });
  }
  if (!driver.refuses) checkUser(driver, request);
  for (const { name, shown, origin } of options) {
    if (name !== 'credentials' && name !== 'cred') continue;
    const message = `only mount.cifs reads the file in ${quote(shown)}, and mount.cifs does not run here, so no login is sent`;
    const advice = 'write `username=` and `password=`';
    context.report({ rule: 'ignored-option', at: origin, message, advice });
  }
  for (const { id, mount } of DRIVER_RULES)
    mount({ driver }, { report: (finding) => context.report({ rule: id, ...finding }) });
  return driver;
}

/** The kernel resolves no names, reads no credentials file, and asks for no password. */
export function isOptional(source: string, options: readonly Option[], target: Target): boolean {
  if (!hasLogin(options) && inRange(target.linux, NEEDS_USER)) return false;
  const server = /^[/\\]{2}\[?([^/\\\]]+)/.exec(source)?.[1] ?? '';
  const hasAddress = isKernelAddress(server) || options.some(({ name }) => name === 'ip' || name === 'addr');
  return hasAddress && !options.some(({ name }) => /^(cred|credentials|fmask|dmask)$/.test(name));
}
