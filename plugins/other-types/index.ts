// Types whose options are not known, but of which it is known what they need of the machine.
import type { Plugin } from 'mountwright/plugin';

export const otherTypes: Plugin = { name: 'other-types', needs: {} };
