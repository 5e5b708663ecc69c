import type { Rule } from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { example } from './examples.js';
import { missingUser, unusedLogin, userForm } from './login.js';
import { modeNotOctal, unusableMode } from './modes.js';
import { dependsOnBuild, helperBug, setuidsSwapped } from './releases.js';
import { smb1, weakSecurity } from './safety.js';

export const DRIVER_RULES = [modeNotOctal, unusableMode, setuidsSwapped, smb1, weakSecurity, dependsOnBuild];

export const CIFS_RULES: readonly Rule<CifsMount>[] = [
  {
    id: 'cifs/unsupported-option',
    severity: 'error',
    summary:
      "The target's kernel is too old or too new for the option. After `sloppy`, the kernel ignores the option instead, and this is only a warning.",
    example: example('username=alice,password=,sec=ntlm', 'username=alice,password=,sec=ntlmssp'),
  },
  {
    id: 'cifs/credentials-syntax',
    severity: 'warning',
    role: 'cause',
    summary:
      'In a credentials file, everything after the `=` is the value, including quotes, comments and spaces. Ignore it for a password that really contains them.',
    example: {
      kind: 'credentials',
      bad: 'username = alice\npassword=s3cret\n',
      good: 'username=alice\npassword=s3cret\n',
    },
  },
  helperBug,
  userForm,
  modeNotOctal,
  unusableMode,
  missingUser,
  setuidsSwapped,
  unusedLogin,
  smb1,
  weakSecurity,
  dependsOnBuild,
];
