// CommonJS, because only require() can wait until a module is needed and still be synchronous. Bundlers keep it lazy.
let ignore: typeof import('ignore') | undefined;
const loadIgnore = (): typeof import('ignore') => (ignore ??= require('ignore'));

export = { loadIgnore };
