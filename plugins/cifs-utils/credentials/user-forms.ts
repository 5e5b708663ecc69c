import { isSecret, quote, rewrite, sliceWord, type Edit, type Word } from 'mountwright/plugin';

/** The parts of `domain/user%password`, which helpers before cifs-utils 5.9 split and later ones do not. */
export interface UserForm {
  /** The index of the separator, or -1. */
  domainEnd: number;
  passwordStart: number;
}

/** A `%` is a separator only if no other password is given. A character inside a password is never a separator. */
export function userFormOf(user: Word, hasPassword: boolean): UserForm | undefined {
  // A name with an `=` contains another key by mistake, and splitting the name would make that worse.
  if (/^[^%]*=/.test(user.text)) return undefined;
  const find = (pattern: RegExp) => {
    const index = user.text.search(pattern);
    return index > 0 && !isSecret(sliceWord(user, index, index + 1)) ? index : -1;
  };
  const form = { domainEnd: find(/[/\\]/), passwordStart: hasPassword ? -1 : find(/%/) };
  return form.domainEnd === -1 && form.passwordStart === -1 ? undefined : form;
}

/** The edits that give each part an option or a line of its own. They never repeat the password. */
export function splitUser(user: Word, { domainEnd, passwordStart }: UserForm, separator: string): Edit[] | undefined {
  const userEnd = passwordStart === -1 ? user.text.length : passwordStart;
  const domain = domainEnd === -1 ? '' : `${separator}domain=${user.text.slice(0, domainEnd)}`;
  const name = user.text.slice(domainEnd + 1, userEnd).replace(/^\\/, '');
  if (name === '') return undefined;
  return passwordStart === -1
    ? rewrite(user, name + domain)
    : rewrite(user, `${name}${domain}${separator}password=`, 0, passwordStart + 1);
}

export function describeUserForm(user: Word, { domainEnd, passwordStart }: UserForm) {
  const parts = [domainEnd !== -1 && '`domain=`', passwordStart !== -1 && '`password=`'].filter(Boolean).join(' and ');
  const consequence =
    passwordStart !== -1
      ? 'so mount.cifs still asks for a password'
      : user.text.includes('/')
        ? 'so the login fails'
        : 'which Samba refuses';
  return {
    message: `all of ${quote(user.shown)} is sent as the user name, ${consequence}`,
    advice: `write ${parts} separately`,
  };
}
