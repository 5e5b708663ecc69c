// Options that the helper and the kernel accept, but that do not have the written effect.
import { quote, type Option, type Reporter } from 'mountwright/plugin';
import { kernelSpec } from './kernel/catalogue.js';
import type { Stages } from './stages.js';

function checkEffect(option: Option, { helper, driver: { kernel, settings } }: Stages, context: Reporter): void {
  const { name, value, origin: at } = option;
  const ignored = (message: string, advice?: string, severity?: 'info') =>
    context.report({ rule: 'ignored-option', at, severity, advice, message: `${quote(option.shown)} ${message}` });
  switch (name) {
    case 'prefixpath':
    case 'unc':
    case 'target':
    case 'path':
      // The helper's own `unc=` and `prefixpath=` have the source as their origin.
      if (at !== helper.source.origin && !kernel.honoursPathOptions)
        ignored(`is ignored by ${kernel.label}`, kernelSpec(name)?.replacement?.advice);
      return;
    case 'noac':
      return ignored('only logs a warning', kernelSpec(name)?.replacement?.advice);
    case 'ver':
      return ignored('does not choose a dialect', 'write `vers=`');
    case 'intr':
    case 'nointr':
      return ignored('does nothing on cifs', 'you can remove it', 'info');
    case 'netbiosname':
    case 'servern':
      return (value?.length ?? 0) > 15 ? ignored('is truncated to 15 characters', 'shorten it') : undefined;
    case 'dynperm':
      return settings.get('cifsacl') ? ignored('is ignored when `cifsacl` is set', 'remove one of them') : undefined;
    case 'multichannel':
      return /^[12]/.test(String(settings.get('vers')))
        ? ignored('needs SMB 3, so only one channel is used', 'write `vers=3`')
        : undefined;
    case 'wsize':
    case 'rsize':
      if (settings.setBy(name) === option && settings.get(name) !== Number(value) && /^[1-9]\d*$/.test(value ?? ''))
        ignored(`is rounded to ${settings.get(name)}, a whole number of pages`, undefined, 'info');
  }
  return undefined;
}

export function checkEffects(mount: Stages, context: Reporter): void {
  const { helper, driver } = mount;
  for (const option of driver.accepted) checkEffect(option, mount, context);
  if (helper.needsPassword && mount.request.unattended) {
    const advice = helper.state.user
      ? 'write the password in a credentials file'
      : 'add `credentials=`, or `guest` for a share that needs no login';
    context.report({
      rule: 'password-prompt',
      message: 'no password is given, so mount.cifs asks for one and the mount fails at boot',
      advice,
    });
  }
}
