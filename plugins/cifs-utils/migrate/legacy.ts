// Spellings from smbfs, Samba 3 and early cifs-utils. No model of those helpers exists, so these follow the manuals.
import {
  forEachOption,
  holdsSecret,
  quote,
  removeOption,
  rewrite,
  Secret,
  valueOf,
  type EntryMigration,
  type Option,
} from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { isExactSpelling, keywordOf } from '../helper/keywords.js';
import { modeForMask } from '../helper/read-options.js';
import { COMPONENT, releaseOf } from '../releases/releases.js';
import { intendedUnc, splitUnc } from '../helper/unc.js';
import { kernelOf } from '../kernel/series.js';
import { splitUser, userFormOf } from '../credentials/user-forms.js';

export type Migration = EntryMigration<CifsMount>;

function rewriteSeparator(migration: Migration): void {
  const { optionsField } = migration.trial('to').entry;
  const [, separator, rest] = /^sep=([^,])(.+)$/s.exec(optionsField?.text ?? '') ?? [];
  if (!optionsField || !separator || !rest || rest.startsWith(',')) return;
  const at = optionsField.origin;
  const options = rest.split(separator).map((option) => {
    if (!option.includes(',')) return option;
    const password = /^pass(?:word)?=([^\n]*)$/.exec(option)?.[1];
    const path =
      password === undefined ? undefined : migration.createFile('password', new Secret(`password=${password}\n`));
    return path && `credentials=${path}`;
  });
  const reason = 'options can now be separated by commas only';
  if (options.includes(undefined))
    migration.change({
      action: 'manual',
      at,
      reason,
      choices: ['move the password that contains a comma to a file, with `--extract-credentials DIR`'],
    });
  else migration.change({ action: 'rewritten', at, reason, edits: rewrite(optionsField, options.join(',')) });
}

function rewriteSource(migration: Migration): void {
  const { source } = migration.trial('to').entry;
  const meant = source && source.shown === source.text && !splitUnc(source.text) ? intendedUnc(source.text) : undefined;
  if (source && meant)
    migration.change({
      action: 'rewritten',
      at: source.origin,
      edits: rewrite(source, meant),
      reason: 'mount.cifs accepts a source only as //server/share',
    });
}

/** The type smb3 is the cifs driver without SMB1. If the target has no smb3, `cifs` with a dialect replaces it. */
function rewriteType(migration: Migration): void {
  const { entry, mount } = migration.trial('to');
  const { type, optionsField } = entry;
  const { kernel, settings } = mount.driver;
  if (type.text !== 'smb3' || type.origin.kind !== 'text') return;
  if (
    (kernel.hasSmb3Type && releaseOf(migration.to).hasMountSmb3) ||
    /^(1|2)\.0$/.test(settings.setBy('vers')?.value ?? '')
  )
    return;
  const needsDialect = !kernel.negotiatesDialect && !entry.options.some(({ name }) => name === 'vers');
  const dialect = !needsDialect ? [] : optionsField ? rewrite(optionsField, 'vers=3.0,', 0, 0) : undefined;
  const retyped = rewrite(type, 'cifs');
  if (!dialect || !retyped) return;
  const reason = `the new target has no type smb3; \`cifs\` is the same driver${needsDialect ? ', and `vers=3.0` keeps it from falling back to SMB1' : ''}`;
  migration.change({ action: 'rewritten', at: type.origin, edits: [...retyped, ...dialect], reason });
}

function rewriteUser(migration: Migration): void {
  const { state } = migration.trial('to').mount.helper;
  const option = migration.trial('to').entry.options.findLast(({ name, value }) => /^user(name)?$/.test(name) && value);
  const hasPassword = state.password !== undefined && !migration.from.isLegacy(COMPONENT.name);
  const form = option && userFormOf(valueOf(option), hasPassword);
  if (!option || !form) return;
  const reason = 'mount.cifs no longer splits the domain and password from the user name';
  const givenTwice =
    (form.domainEnd !== -1 && state.domain?.text) || (form.passwordStart !== -1 && state.password?.text);
  const edits = givenTwice ? undefined : splitUser(valueOf(option), form, ',');
  if (edits) migration.change({ action: 'rewritten', at: option.origin, edits, reason });
  else
    migration.change({
      action: 'manual',
      at: option.origin,
      reason,
      choices: ['write `username=`, `domain=` and `password=` once each'],
    });
}

/** `unc=` and `prefixpath=` chose what was mounted until Linux 3.10. */
function movePathOption(option: Option, migration: Migration): boolean {
  const { source } = migration.trial('to').entry;
  const at = option.origin;
  const removal = removeOption(option) ?? [];
  if (kernelOf(migration.to).honoursPathOptions) return false;
  if (!kernelOf(migration.from).honoursPathOptions && !migration.from.isLegacy(COMPONENT.name)) {
    migration.change({
      action: 'dropped',
      at,
      edits: removal,
      reason: `${kernelOf(migration.from).label} already ignored ${quote(option.shown)}`,
    });
    return true;
  }
  const reason = `the share and subdirectory now come only from the source, and not from ${quote(option.shown)}`;
  const value = (option.value ?? '').replaceAll('\\', '/');
  const current = source && splitUnc(source.text);
  const chosen =
    option.name === 'prefixpath'
      ? current && { ...current, path: current.path || value.replace(/^\/+/, '') }
      : splitUnc(value);
  if (!source || !chosen || source.shown !== source.text) {
    migration.change({
      action: 'manual',
      at,
      reason,
      choices: [`write ${quote(valueOf(option).shown)} in the source, and remove the option`],
    });
    return false;
  }
  const text = [`/`, chosen.host, chosen.share, chosen.path || current?.path].filter(Boolean).join('/');
  migration.change({
    action: 'rewritten',
    at,
    reason,
    edits: [...removal, ...(text === source.text ? [] : (rewrite(source, text) ?? []))],
  });
  return true;
}

function rewriteOption(option: Option, migration: Migration): boolean {
  const { name, value, origin: at } = option;
  if (holdsSecret(option)) return false;
  if (/^(unc|target|path|prefixpath)$/.test(name)) return movePathOption(option, migration);
  const change = (edits: ReturnType<typeof rewrite>, reason: string) => {
    if (edits) migration.change({ action: 'rewritten', at, edits, reason });
    return edits !== undefined;
  };
  if (name === 'fmask' || name === 'dmask')
    return change(modeForMask(option).edits, `mount.cifs loses the value of \`${name}=\`, which was an octal mode`);
  if (name === 'ttl' && /^\d{1,9}$/.test(value ?? ''))
    return change(
      rewrite(option, `actimeo=${Math.ceil(Number(value) / 1000)}`),
      "smbfs's `ttl=`, the time for cached attributes, is now `actimeo=`, in seconds",
    );

  const [from, to] = [releaseOf(migration.from), releaseOf(migration.to)];
  const keyword = keywordOf(name, from);
  const isRealOption = /^(dirmode|domainauto|rootfs|pass(word)?2)$/.test(name);
  if (
    !keyword ||
    keyword === 'comment' ||
    keyword === 'snapshot' ||
    isExactSpelling(name) ||
    isRealOption ||
    !from.matchesPrefixes ||
    to.matchesPrefixes
  )
    return false;
  return change(
    rewrite(option, keyword, 0, name.length),
    `${from.label} read this option as \`${keyword}\`, and ${to.label} needs the exact name`,
  );
}

export function moderniseSpellings(migration: Migration): void {
  rewriteSeparator(migration);
  rewriteSource(migration);
  rewriteType(migration);
  forEachOption(migration, (option) => rewriteOption(option, migration));
  rewriteUser(migration);
}
