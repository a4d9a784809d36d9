package peers

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/transcript"
	"github.com/foyer-sso/foyer/shared/base/must"
)

const (
	startLimit = 5 * time.Minute
	stopLimit  = 10 * time.Second
	pollEvery  = 25 * time.Millisecond
)

// Command prepares a program that ends with the test at the latest. Its environment keeps AWS
// tools away from real credentials, instance metadata and telemetry; append to Env to add more.
func Command(t testing.TB, program string, args ...string) *exec.Cmd {
	t.Helper()
	// The test's own context ends before its cleanups, which may still need the peer.
	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context()))
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.WaitDelay = stopLimit
	cmd.Env = append(os.Environ(),
		"AWS_EC2_METADATA_DISABLED=true", "AWS_ACCESS_KEY_ID=test", "AWS_SECRET_ACCESS_KEY=test", "AWS_SESSION_TOKEN=",
		"AWS_REGION=us-east-1", "AWS_DEFAULT_REGION=us-east-1", "SAM_CLI_TELEMETRY=0",
	)
	return cmd
}

// Run runs cmd to its end and returns its standard output. Any exit code but 0 fails the test.
func Run(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, &stdout, &stderr)
	}
	return stdout.String()
}

// FreePort returns a loopback port that nothing listens on.
func FreePort(t testing.TB) int {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must.OK(t, err)
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}

// Process is a running peer.
type Process struct {
	t      testing.TB
	cmd    *exec.Cmd
	output transcript.Buffer
	exited chan struct{}
}

// Start starts a server and returns once it accepts connections on the loopback port. The server
// is stopped when the test ends, and what it printed is logged if the test failed.
func Start(t testing.TB, cmd *exec.Cmd, port int) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.output, &p.output
	// Apache signals its whole process group when it stops, so each peer gets its own.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)
	must.OK(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // a peer that is told to stop may exit with any code
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Stop()
		if t.Failed() {
			t.Logf("%s printed:\n%s", cmd, p.Output())
		}
	})
	p.Await(fmt.Sprintf("port %d", port), func() bool {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", fmt.Sprintf("127.0.0.1:%d", port))
		return err == nil && conn.Close() == nil
	})
	return p
}

// Await returns once ready reports true. It fails the test if the peer exits first.
func (p *Process) Await(what string, ready func() bool) {
	p.t.Helper()
	limit := time.After(startLimit)
	for !ready() {
		select {
		case <-p.exited:
			p.t.Fatalf("%s ended (%s) while the test waited for %s", p.cmd.Path, p.cmd.ProcessState, what)
		case <-limit:
			p.t.Fatalf("%s: gave up waiting for %s", p.cmd.Path, what)
		case <-time.After(pollEvery):
		}
	}
}

// AwaitOK returns once url answers 200, for a peer that listens before it is ready.
func (p *Process) AwaitOK(url string) {
	p.t.Helper()
	req, err := http.NewRequestWithContext(p.t.Context(), http.MethodGet, url, http.NoBody)
	must.OK(p.t, err)
	client := http.Client{Timeout: time.Minute}
	p.Await(url, func() bool {
		res, err := client.Do(req)
		return err == nil && res.Body.Close() == nil && res.StatusCode == http.StatusOK
	})
}

// ID is the process id.
func (p *Process) ID() int { return p.cmd.Process.Pid }

// Output returns what the peer has printed so far.
func (p *Process) Output() string { return p.output.String() }

// Stop asks the peer to end, and kills it if it does not.
func (p *Process) Stop() {
	p.signal(syscall.SIGTERM)
	select {
	case <-p.exited:
	case <-time.After(stopLimit):
		p.Kill()
	}
}

// Kill ends the peer at once, as a crash would.
func (p *Process) Kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

func (p *Process) signal(signal syscall.Signal) {
	select {
	case <-p.exited: // its id may be another's by now
	default:
		_ = syscall.Kill(-p.cmd.Process.Pid, signal) // fails only if the peer has just ended
	}
}
