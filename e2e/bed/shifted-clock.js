// Preloaded into the operator, so that a test need not wait for a schedule: Date.now() runs ahead by the
// milliseconds in a file.
import { readFileSync } from 'node:fs';
import process from 'node:process';

const realNow = Date.now;
Date.now = () => realNow() + Number(readFileSync(process.env.BED_CLOCK_FILE, 'utf8'));
