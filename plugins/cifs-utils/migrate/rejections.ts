// The CIFS-specific parts of the engine's migration of refused options.
import { fateOf, migrateRefusedOptions, removeOption, rewrite, type Change, type Option } from 'mountwright/plugin';
import type { Migration } from './legacy.js';

function fixGuest(option: Option, migration: Migration): Change | undefined {
  const { helper, driver } = migration.trial('to').mount;
  if (helper.first.user.text !== '' || driver.settings.setBy('sec')?.text.startsWith('sec=')) return undefined;
  return {
    action: 'rewritten',
    at: option.origin,
    edits: rewrite(option, 'guest,sec=none'),
    reason: `for \`guest\` without \`sec=\`, ${helper.state.release.label} sends an empty \`password2=\` that ${driver.kernel.label} does not accept`,
  };
}

/** Older kernels have one timeout for files and directories, so two equal values can become `actimeo=`. */
function fixAttributeTimeouts(option: Option, migration: Migration): Change | undefined {
  const { settings } = migration.trial('from').mount.driver;
  const { entry, mount } = migration.trial('to');
  const seconds = settings.get('acregmax');
  const others = entry.options.filter((other) => other !== option && /^ac(regmax|dirmax|timeo)$/.test(other.name));
  if (seconds !== settings.get('acdirmax') || fateOf(mount, option) === 'uncertain') return undefined;
  const isCovered = others.some(({ text }) => text === `actimeo=${seconds}`);
  if (!isCovered && others.some(({ name }) => name === 'actimeo')) return undefined;
  const other = isCovered ? undefined : others.find(({ origin }) => origin !== option.origin);
  const edits = isCovered ? removeOption(option) : rewrite(option, `actimeo=${seconds}`);
  const removal = (other && removeOption(other)) ?? [];
  return {
    action: isCovered ? 'dropped' : 'rewritten',
    at: option.origin,
    edits: edits && [...edits, ...removal],
    reason: `${mount.driver.kernel.label} has one cache timeout for both files and directories, and \`actimeo=${seconds}\` means the same`,
  };
}

function fixOption(option: Option, migration: Migration): Change | undefined {
  if (option.name === 'guest') return fixGuest(option, migration);
  if (option.name === 'acregmax' || option.name === 'acdirmax') return fixAttributeTimeouts(option, migration);
  const { mount } = migration.trial('to');
  if (!/^sep=.?$/s.test(option.text) || fateOf(mount, option) !== 'refused') return undefined;
  const reason = `${mount.driver.kernel.label} does not accept \`sep=\`; the mount is the same without it`;
  return { action: 'dropped', at: option.origin, edits: removeOption(option), reason };
}

export function resolveRejections(migration: Migration): void {
  const usesSmb2 = (side: 'from' | 'to') => migration.trial(side).mount.driver.settings.get('vers') !== '1.0';
  migrateRefusedOptions(migration, {
    // NTLMv1 works only with SMB1, so it fails on a newer dialect even if the kernel accepts the option.
    stranded: ({ text }) =>
      /^sec=ntlmi?$/.test(text) && (usesSmb2('from') || usesSmb2('to')) ? 'NTLMv1 works with SMB1 only' : undefined,
    keeps: ['sign'],
    neverWrites: (setting, value) => setting === 'vers' && value === '1.0',
    protects: ({ name }) => /^(seal|sign|sec|guest|signloosely|ignore_signature|sep)/.test(name),
    mend: (option) => fixOption(option, migration),
  });
}
