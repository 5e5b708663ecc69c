// Whether an overlay's directories form a stack that the kernel accepts.
import { normalPath, type Driver, type Option } from 'mountwright/plugin';

interface Layer {
  readonly path: string;
  /** The path before normalisation, which can change the meaning of `..` after a symbolic link. */
  readonly written: string;
  readonly by: Option;
  /** A data-only layer, which supplies only the contents of files. */
  readonly isData?: boolean;
}

const MAX_LAYERS = 500;
/** `lowerdir+` and `datadir+` came with 6.7, and 6.6 has them from 6.6.23. */
export const ADDS_LAYERS = '6.6..';

const unescape = (path: string) => path.replace(/\\(.?)/gs, '$1');

/** Whether `inner` is `outer` or is inside it. A relative path matches only itself. */
function isWithin(inner: string, outer: string): boolean {
  if (!inner.startsWith('/') || !outer.startsWith('/')) return inner === outer;
  return `${inner}/`.startsWith(outer === '/' ? outer : `${outer}/`);
}

const layerAt = (path: string, by: Option, isData = false): Layer => ({
  path: path.startsWith('/') ? normalPath(path) : path,
  written: path,
  by,
  isData,
});

/** The layers of one `lowerdir=`, or what is wrong with its colons. */
function splitLayers(option: Option, takesData: boolean): Layer[] | string {
  const layers: Layer[] = [];
  let colons = '';
  for (const [piece] of (option.value ?? '').matchAll(/:+|(?:\\.?|[^\\:])+/gs)) {
    if (!piece.startsWith(':')) layers.push(layerAt(unescape(piece), option, colons === '::'));
    colons = piece.startsWith(':') ? piece : '';
    if (colons === '::' && !takesData)
      return '`::` marks a data-only layer, which needs Linux 6.5 or later, so write one colon';
    if (colons.length > 2 || (colons !== '' && layers.length === 0)) break;
  }
  return colons === '' ? layers : 'a colon belongs between two directories, so remove the extra colon';
}

/** A `lowerdir=` as one option for each layer. These have no escapes, so a comma cannot be written in them. */
export function layerOptions(option: Option, { accepted, kernel }: Driver): string[] | undefined {
  const isAlone = !accepted.some((other) => other !== option && /^(lowerdir\+?|datadir\+)$/.test(other.name));
  const layers = option.name === 'lowerdir' && isAlone && kernel.isIn(ADDS_LAYERS) ? splitLayers(option, true) : '';
  if (typeof layers === 'string' || layers.some(({ written }) => /[,"]/.test(written))) return undefined;
  return layers.map(({ written, isData }) => `${isData ? 'datadir' : 'lowerdir'}+=${written}`);
}

function refuse(driver: Driver, option: Option, ending: string, advice: string): undefined {
  driver.reject(option, 'refused', 'conflicting-options', ending, { advice });
}

/** Undefined once a fault has been reported. */
function lowerLayers(driver: Driver): Layer[] | undefined {
  let layers: Layer[] = [];
  for (const option of driver.accepted) {
    if (option.name === 'lowerdir') {
      const split = splitLayers(option, driver.kernel.isIn('6.5..') || driver.kernel.backports);
      if (typeof split === 'string') return void driver.reject(option, 'refused', 'bad-value', '', { advice: split });
      layers = split;
    } else if (option.name === 'lowerdir+' || option.name === 'datadir+') {
      if (layers[0]?.by.name === 'lowerdir')
        return refuse(driver, option, ' after `lowerdir=`', 'give every layer with `lowerdir+=`');
      layers.push(layerAt(option.value ?? '', option, option.name === 'datadir+'));
    }
  }
  return layers;
}

function checkDataLayers(driver: Driver, lower: readonly Layer[]): void {
  const first = lower.find(({ isData }) => isData);
  if (!first) return;
  const late = lower.slice(lower.indexOf(first)).find(({ isData }) => !isData);
  if (late) return refuse(driver, late.by, '', 'put the data-only layers last');
  if (driver.kernel.isIn('6.16..') || driver.find('metacopy=on|verity=on|verity=require')) return;
  if (driver.find('metacopy=off|userxattr'))
    return refuse(driver, first.by, '', 'a data-only layer needs `metacopy=on`');
  const message = 'a data-only layer needs metacopy, which is off by default in most kernels';
  const advice = 'add `metacopy=on`';
  driver.report({ rule: 'likely-refused', at: first.by.origin, message, advice });
}

function checkOverlap(driver: Driver, lower: readonly Layer[], writable: readonly Layer[]): void {
  const all = [...writable, ...lower];
  for (const layer of lower) {
    const outer = all.find((other) => other !== layer && isWithin(layer.path, other.path));
    if (outer?.path === layer.path)
      return refuse(
        driver,
        layer.by,
        '',
        'the same directory is used twice, so use a separate directory for each layer and for `workdir=`',
      );
    // `/` is a common layer, and the other layers are then usually separate mounts.
    if (!outer || outer.path === '/') continue;
    const message =
      'a lower layer is inside another directory of this overlay, and the kernel refuses that unless the layer is a separate mount';
    return driver.report({ rule: 'likely-refused', at: layer.by.origin, message });
  }
}

export function checkLayers(driver: Driver): void {
  // A refused option may be the directory that seems to be missing.
  if (driver.remount || driver.rejected.some(({ fate }) => fate === 'refused')) return;
  const lower = lowerLayers(driver);
  const last = driver.find('lowerdir=*|lowerdir+=*');
  if (!lower || !last) return;
  const [upper, work] = ['upperdir', 'workdir'].map((name) => {
    const option = driver.settings.setBy(name);
    return option && layerAt(unescape(option.value ?? ''), option);
  });
  const quoted = [...lower, upper, work].find((layer) => layer && /^["']/.test(layer.path));
  if (quoted)
    return void driver.reject(quoted.by, 'refused', 'bad-value', '', {
      advice: 'the quotes become part of the path, so remove them, and write a space as `\\040`',
    });
  if (lower.length === 0) return refuse(driver, last, '', 'name the read-only layers');
  if (lower.length > MAX_LAYERS) return refuse(driver, last, '', `use at most ${MAX_LAYERS} layers`);
  if (lower.length === 1 && !upper)
    return refuse(
      driver,
      last,
      ' without `upperdir=`',
      'add `upperdir=` and `workdir=`, or add a second layer after a colon',
    );
  if (upper && work && (isWithin(upper.path, work.path) || isWithin(work.path, upper.path)))
    return refuse(
      driver,
      work.by,
      '',
      '`workdir=` and `upperdir=` must not be inside each other, so put them side by side',
    );
  checkDataLayers(driver, lower);
  if (driver.kernel.isIn('4.19..')) checkOverlap(driver, lower, upper && work ? [upper, work] : []);
}
