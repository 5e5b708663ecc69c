export interface Preset {
  /** The kernel that the release first shipped with, and its helpers where they are known. */
  components: string;
  /** The vendor backports drivers so heavily that the kernel's number says little. */
  backports?: true;
}

export const PRESETS: ReadonlyMap<string, Preset> = new Map([
  ['debian@8', { components: 'linux@3.16,cifs-utils@6.4' }],
  ['debian@9', { components: 'linux@4.9,cifs-utils@6.7' }],
  ['debian@10', { components: 'linux@4.19,cifs-utils@6.8' }],
  ['debian@11', { components: 'linux@5.10,cifs-utils@6.11' }],
  ['debian@12', { components: 'linux@6.1,cifs-utils@7.0' }],
  ['debian@13', { components: 'linux@6.12,cifs-utils@7.4' }],
  ['ubuntu@14.04', { components: 'linux@3.13,cifs-utils@6.0' }],
  ['ubuntu@16.04', { components: 'linux@4.4,cifs-utils@6.4' }],
  ['ubuntu@18.04', { components: 'linux@4.15,cifs-utils@6.8' }],
  ['ubuntu@20.04', { components: 'linux@5.4,cifs-utils@6.9' }],
  ['ubuntu@22.04', { components: 'linux@5.15,cifs-utils@6.14' }],
  ['ubuntu@24.04', { components: 'linux@6.8,cifs-utils@7.0' }],
  ['ubuntu@26.04', { components: 'linux@7.0' }],
  ['rhel@7', { components: 'linux@3.10,cifs-utils@6.2', backports: true }],
  ['rhel@8', { components: 'linux@4.18,cifs-utils@7.0', backports: true }],
  ['rhel@9', { components: 'linux@5.14,cifs-utils@7.0', backports: true }],
  ['rhel@10', { components: 'linux@6.12', backports: true }],
]);
