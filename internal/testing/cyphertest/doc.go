// Package cyphertest runs all the Cypher that Abridge writes on real engines. It has only tests, behind
// the build tag cypher; .ci/steps/cypher.sh installs what they need.
package cyphertest
