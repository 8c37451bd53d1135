const typescript = {
  testEnvironment: 'node',
  extensionsToTreatAsEsm: ['.ts'],
  transform: {
    '\\.ts$': [
      '@swc/jest',
      { jsc: { target: 'es2024', parser: { syntax: 'typescript' }, experimental: { keepImportAttributes: true } } },
    ],
  },
};

const onSharedControlPlanes = {
  ...typescript,
  globalSetup: '<rootDir>/e2e/support/global-setup.ts',
  globalTeardown: '<rootDir>/e2e/support/global-teardown.ts',
};

export default {
  // The slower suites start servers of their own, so more at once than this only starves them.
  maxWorkers: 2,
  testTimeout: 180_000,
  projects: [
    { ...typescript, displayName: 'unit', roots: ['<rootDir>/src', '<rootDir>/scripts', '<rootDir>/e2e/fuzz'] },
    { ...onSharedControlPlanes, displayName: 'cluster', roots: ['<rootDir>/e2e/cluster'] },
    { ...onSharedControlPlanes, displayName: 'cluster-slow', roots: ['<rootDir>/e2e/cluster-slow'] },
    { ...typescript, displayName: 'slow', roots: ['<rootDir>/e2e/slow'] },
    { ...typescript, displayName: 'fko', roots: ['<rootDir>/e2e/fko'] },
  ],
};
