//go:build interop

// Package install_test gets the foyer command in the ways that a user does, and runs it away from the source.
package install_test

import (
	"debug/elf"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/shared/base/must"
)

const (
	module  = "github.com/foyer-sso/foyer"
	version = "v0.0.1"
)

func run(t *testing.T, dir string, env []string, program string, args ...string) string {
	t.Helper()
	cmd := peers.Command(t, program, args...)
	cmd.Dir, cmd.Env = dir, append(cmd.Env, env...)
	return strings.TrimSpace(peers.Run(t, cmd))
}

// works starts the demo in an empty folder, and has the command check it.
func works(t *testing.T, binary string) {
	t.Helper()
	dir, port := t.TempDir(), peers.FreePort(t)
	if got := run(t, dir, nil, binary, "version"); !strings.HasPrefix(got, "foyer "+version+" ") {
		t.Errorf("it calls itself %s", got)
	}
	// Some identity providers' certificates have a negative serial number, and go install ignores go.mod's godebug.
	if build := run(t, dir, nil, "go", "version", "-m", binary); !strings.Contains(build, "x509negativeserial=1") {
		t.Errorf("it was built as %s", build)
	}
	serve := peers.Command(t, binary, "serve", "--demo", "--listen", fmt.Sprint("127.0.0.1:", port))
	serve.Dir = dir
	peers.Start(t, serve, port)
	issuer := fmt.Sprint("http://127.0.0.1:", port)
	foyertest.NewClient(t, issuer).Get("/console").Follow().Want(http.StatusOK, "<style")
	run(t, dir, nil, binary, "doctor", issuer)
	if tenants := run(t, dir, []string{"FOYER_URL=", "FOYER_KEY="}, binary, "tenants", "list"); !strings.Contains(tenants, "globex") {
		t.Errorf("the demo's tenants are %s", tenants)
	}
}

func TestTheArchiveRunsFromAnyFolder(t *testing.T) {
	out := t.TempDir()
	run(t, "../../../..", nil, "make", "dist", "VERSION="+version, "DIST="+out)
	archives, _ := filepath.Glob(filepath.Join(out, "*.tar.gz"))
	if len(archives) != 1 {
		t.Fatalf("make dist made %v", archives)
	}
	run(t, out, nil, "tar", "-xzf", archives[0], "--strip-components=1")
	if _, err := os.Stat(filepath.Join(out, "docs", "reference", "command.md")); err != nil {
		t.Error(err)
	}
	binary := must.Get(elf.Open(filepath.Join(out, "foyer")))
	defer binary.Close()
	if libraries := must.Get(binary.ImportedLibraries()); len(libraries) > 0 {
		t.Errorf("it is not static: it needs %v", libraries)
	}
	works(t, filepath.Join(out, "foyer"))
}

// The module's URL is mapped to a repository on disk, and its dependencies come from the module cache.
func TestGoInstallFromAGitURL(t *testing.T) {
	repository, bin := t.TempDir(), t.TempDir()
	git := []string{
		"GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
	}
	run(t, repository, git, "git", "init", "--bare")
	for _, step := range []string{"add --all", "-c user.name=test -c user.email=test@example.com commit -m release", "tag " + version} {
		run(t, "../../../..", append(git, "GIT_DIR="+repository, "GIT_WORK_TREE=."), "git", strings.Fields(step)...)
	}
	downloads := filepath.Join(run(t, ".", nil, "go", "env", "GOMODCACHE"), "cache", "download")
	run(t, bin, append(git, "GOBIN="+bin, "GOMODCACHE="+t.TempDir(), "GOPRIVATE="+module, "GOPROXY=file://"+downloads, "GOSUMDB=off"),
		"go", "install", "-modcacherw", "-trimpath", module+"/infra/foyer@"+version)
	works(t, filepath.Join(bin, "foyer"))
}
