import { byteLength, quote, reportUnknownOption, rewrite, sliceWord } from 'mountwright/plugin';
import type { Context, Finding, MountRequest, Option, Word } from 'mountwright/plugin';
import { FLAGS, IDS, PAIRS, type NucfsMount, type NucfsSource } from './mount.js';
import { buildPlan } from './plan.js';

/** These options say when and by whom an entry is mounted. mount_nucfs does not receive them. */
const FSTAB_ONLY = /^(|defaults|(no)?auto|nofail|_netdev|comment|[xX]-.*)$/;
const LONGEST_SERVER = 47;
const BINDERY_NAME = /^([^/:\s]+)\/([^/:\s]+)(:?)$/;
const NDS_NAME = /^\.?([a-z]+=)?[^.=/:]+(\.([a-z]+=)?[^.=/:]+)*\.*$/i;

function readOptions(request: MountRequest, context: Context, refuse: (finding: Finding) => void): Map<string, Option> {
  const options = new Map<string, Option>();
  for (const option of request.options.filter(({ name }) => !FSTAB_ONLY.test(name))) {
    const name = option.name === 'nosetuid' ? 'nosuid' : option.name;
    const at = option.origin;
    const pair: readonly string[] | undefined = PAIRS.find((names) => names.some((member) => member === name));
    const opposite = pair && options.get(pair.find((member) => member !== name) ?? '');
    if (!pair && !FLAGS.includes(name) && !IDS.includes(name)) {
      reportUnknownOption(
        { vocabulary: context.vocabulary, report: refuse },
        option,
        'is refused by mount_nucfs',
        'error',
      );
    } else if (IDS.includes(name) ? !option.value : option.value !== null) {
      refuse({
        rule: 'bad-value',
        at,
        message: `mount_nucfs refuses ${quote(option.shown)}`,
        advice: `this option ${IDS.includes(name) ? 'needs a name or number' : 'does not accept a value'}`,
      });
    } else if (opposite) {
      refuse({
        rule: 'conflicting-options',
        at: opposite.origin,
        message: `mount_nucfs accepts only one of ${quote(opposite.shown)} and ${quote(option.shown)}`,
        advice: 'remove one of them',
      });
    } else {
      options.set(name, option);
    }
  }
  const readOnly = options.has('remount') ? options.get('ro') : undefined;
  if (readOnly)
    refuse({
      rule: 'conflicting-options',
      at: readOnly.origin,
      message: '`remount` only makes a read-only mount writable',
      advice: 'remove `ro`',
    });
  return options;
}

function readSpecial(source: Word, isNds: boolean, refuse: (finding: Finding) => void): NucfsSource | undefined {
  const [, server, volume = '', colon] = BINDERY_NAME.exec(source.text) ?? [];
  const bad = (advice: string, fix?: Finding['fix']) =>
    void refuse({
      rule: 'bad-source',
      at: source.origin,
      fix,
      message: `mount_nucfs refuses ${quote(source.shown)}`,
      advice,
    });
  if (isNds) {
    if (NDS_NAME.test(source.text)) return { ndsName: source };
    return bad(server ? 'this is a bindery name, so remove `nds`' : 'write an NDS name such as SYSVOL.SALES.COMPANY');
  }
  if (server === undefined)
    return bad(
      NDS_NAME.test(source.text) ? 'write SERVER/VOLUME:, or add `nds` for an NDS name' : 'write SERVER/VOLUME:',
    );
  if (!colon) return bad('end the volume with a colon', rewrite(source, ':', source.text.length));
  if (byteLength(server) > LONGEST_SERVER) return bad(`a server name can have at most ${LONGEST_SERVER} characters`);
  return {
    server: sliceWord(source, 0, server.length),
    volume: sliceWord(source, server.length + 1, server.length + 1 + volume.length),
  };
}

export function compile(request: MountRequest, context: Context): NucfsMount {
  let isRefused = false;
  const refuse = (finding: Finding) => {
    isRefused = true;
    context.report(finding);
  };
  const options = readOptions(request, context, refuse);
  const special = request.source ? readSpecial(request.source, options.has('nds'), refuse) : undefined;
  const mount: NucfsMount = {
    request,
    options,
    special,
    refusal: isRefused ? { by: 'helper', exitStatus: 1 } : null,
    plan: () => buildPlan(mount),
  };
  return mount;
}
