// A module of our own to load lazily: the bundler keeps no named exports of a CommonJS package that is.
export { stringify } from 'yaml';
