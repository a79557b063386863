#!/usr/bin/env node
import "./process.js";
