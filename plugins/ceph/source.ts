// The two forms of a Ceph source: `MONITOR,MONITOR:/path`, and from Ceph 17 `USER@FSID.NAME=/path`.
import { decodeBytes, quote, type Driver, type EntryContext, type Word } from 'mountwright/plugin';
import { FSID } from './options.js';

const NEW_FORM = /^([^@]+)@([^.]*)\.([^=]+)=/;
const MONITOR = /^(\[[\da-f:.]+\]|[\w.-]+)(:\d+)?$|^[\da-f:]+$/i;
const BOTH_FORMS = 'write `MONITOR,MONITOR:/path`, or `USER@.FILESYSTEM=/path`';
const WITH_OLD_FORM = 'write `MONITOR,MONITOR:/path` with the options `name=` and `mds_namespace=`';
/** The distributions whose own Ceph is older than 17. */
const HAS_OLD_HELPER = /^(debian@([89]|1[0-2])|ubuntu@(1\d|20)\.04)$/;

const isNewForm = (source: string) => /^[^/]*@/.test(source) && !source.includes(':/');

/** The monitors that the line names. With none, they come from ceph.conf. */
export function monitorsOf(source: string, monAddr = ''): string[] {
  const list = isNewForm(source) ? monAddr : source.slice(0, Math.max(0, source.indexOf(':/')));
  return list.split(/[,;/ ]/).filter(Boolean);
}

/** Whether the kernel can mount this source without mount.ceph, which resolves names and reads ceph.conf. */
export function isCompleteSource(source: string, monAddr?: string): boolean {
  const monitors = monitorsOf(source, monAddr);
  return monitors.length > 0 && monitors.every((monitor) => /^([\d.:]+$|\[)/.test(monitor)) && !source.includes('@.');
}

/** Whether the mount.ceph that will run is older than 17. */
export function hasOldHelper({ probe, host, target }: EntryContext): boolean {
  const helper = probe ? host.readFile('/sbin/mount.ceph') : undefined;
  if (helper?.state === 'missing') return false;
  const program = helper?.state === 'read' ? decodeBytes(helper.bytes) : '';
  return program.includes('secretfile')
    ? !program.includes('mon_addr')
    : HAS_OLD_HELPER.test(target.distribution ?? '');
}

function checkOldForm({ text, shown, origin: at }: Word, driver: Driver): void {
  const refuse = (problem: string, advice: string) =>
    driver.refuse({ rule: 'bad-source', at, message: `${quote(shown)} ${problem}, so the mount fails`, advice });
  if (!text.includes(':/')) return refuse('has no `:/` before its path', BOTH_FORMS);
  if (/^[^/]*@/.test(text)) return refuse('mixes the two forms of a Ceph source', BOTH_FORMS);
  if (!monitorsOf(text).every((monitor) => MONITOR.test(monitor)))
    return refuse('has a monitor that is not a valid address', 'write each as `HOST` or `HOST:PORT`');
  if (/:\/.*,.*:\//.test(text))
    driver.report({
      rule: 'bad-source',
      severity: 'warning',
      at,
      message: `in ${quote(shown)}, everything after the first \`:/\` is read as the path`,
      advice: 'list all monitors first, as in `mon1,mon2:/path`',
    });
}

function checkNewForm({ text, shown, origin: at }: Word, driver: Driver, context: EntryContext): void {
  const [, user, fsid = '', filesystem] = NEW_FORM.exec(text) ?? [];
  if (user === undefined || (fsid !== '' && !FSID.test(fsid)))
    return driver.refuse({
      rule: 'bad-source',
      at,
      message: `${quote(shown)} is not a valid Ceph source, so the mount fails`,
      advice: 'write `USER@FSID.FILESYSTEM=/path`; you can omit the FSID, but keep the dot after it',
    });
  for (const [setting, inSource] of [
    ['name', user],
    ['mds_namespace', filesystem],
  ] as const) {
    const option = driver.settings.setBy(setting);
    if (option && option.value !== inSource)
      driver.reject(option, 'refused', 'conflicting-options', ', because the source has a different name', {
        advice: 'remove it',
      });
  }
  if (hasOldHelper(context))
    driver.report({
      rule: 'bad-source',
      severity: 'warning',
      at,
      message: `this form of the source needs mount.ceph 17 or later, and ${context.target.distribution ?? 'this machine'} has an older one`,
      advice: `${WITH_OLD_FORM}, or install a newer Ceph`,
    });
}

export function checkSource(source: Word, driver: Driver, context: EntryContext): void {
  if (isNewForm(source.text)) checkNewForm(source, driver, context);
  else checkOldForm(source, driver);
  if (/^[^@]*:\/.*@/.test(source.text) && !hasOldHelper(context))
    driver.report({
      rule: 'bad-source',
      severity: 'warning',
      at: source.origin,
      message: `mount.ceph 17 and later refuse ${quote(source.shown)}, because they treat any source that contains \`@\` as the newer form`,
      advice: 'write `USER@.FILESYSTEM=/path`',
    });
}
