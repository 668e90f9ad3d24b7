// Package matpower reads and writes MATPOWER case files.
//
// A case file is a MATLAB program, and most distribution cases convert their ohms and kW in
// statements after the matrices. So Read runs the file: assignments to variables, fields and
// indexed parts of matrices; arithmetic, ranges and transposes; elementary functions; and
// MATPOWER's column names. Any other statement is an error with its line.
package matpower
