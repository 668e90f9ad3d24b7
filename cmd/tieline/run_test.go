package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"tieline/internal/testenv"
)

func TestSlurmScripts(t *testing.T) {
	if os.Getenv("TIELINE_TEST_SLURM") == "" {
		testenv.Missing(t, `no test cluster: start one with eval "$(.ci/slurm start)"`)
	}
	params := scriptParams(t, filepath.Join("testdata", "slurm"))
	setup := params.Setup
	params.Setup = func(env *testscript.Env) error {
		env.Setenv("SLURM_CONF", os.Getenv("SLURM_CONF"))
		return setup(env)
	}
	testscript.Run(t, params)
}
