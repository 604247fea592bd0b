//go:build unix

package main_test

import (
	"bytes"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rolebook/rolebook/fixtures"
	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/idp/idptest"
	"github.com/rolebook/rolebook/internal/mail/mailtest"
	"github.com/rolebook/rolebook/internal/testdb"
)

func TestACommandReachesTwoRunningServers(t *testing.T) {
	eachSample(t, func(t *testing.T, sh *clitest.Shell, _ string) {
		key, servers := decisionsKey(sh), []*process{serve(t, sh), serve(t, sh)}
		for _, step := range []struct{ verb, reason string }{{"grant", "allowed"}, {"revoke", "page_required"}, {"grant", "allowed"}} {
			sh.Must("page", step.verb, "noor@example.com", "yield")
			for _, s := range servers {
				await(t, step.reason, func() bool { return strings.Contains(s.ask(key), `"reason":"`+step.reason) })
			}
		}
	})
}

func TestEachInvitationIsMailedOnce(t *testing.T) {
	eachSample(t, func(t *testing.T, sh *clitest.Shell, _ string) {
		post := mailtest.Start(t, mailtest.WithTLS(), mailtest.WithAuth("rolebook", "mail-password"))
		sh = sh.With("ROLEBOOK_SMTP_URL="+post.URL(), "ROLEBOOK_SMTP_FROM=access@example.com", "ROLEBOOK_PUBLIC_URL=https://access.example.com")
		sh.Write("org.yaml", "members: [{email: b@example.com, status: invited, roles: [operator]}, {email: c@example.com, status: invited, roles: [admin]}]")
		sh.Write("people.csv", "email,role\nd@example.com,operator\ne@example.com,operator\n")
		for _, line := range []string{
			"invite a@example.com --role operator --dry-run", "apply org.yaml --dry-run", "member import people.csv --invite --dry-run",
			"invite a@example.com --role operator", "apply org.yaml", "apply org.yaml", "member import people.csv --invite", "member import people.csv --invite",
		} {
			if sh.Must(strings.Fields(line)...); strings.HasSuffix(line, "--dry-run") && len(post.Messages()) > 0 {
				t.Fatalf("%s sent mail", line)
			}
		}
		var mailed []string
		for _, m := range post.Messages() {
			if mailed = append(mailed, m.To[:1]); !strings.HasPrefix(m.Link(), "https://access.example.com/invite/rbi_") {
				t.Errorf("the link is %s", m.Link())
			}
		}
		if slices.Sort(mailed); strings.Join(mailed, "") != "abcde" {
			t.Errorf("mail went to %q", mailed)
		}

		delivery := func() string {
			invitations := clitest.JSON[[]struct{ Email, Delivery string }](sh, "invite", "list")
			return invitations[5].Email + " " + invitations[5].Delivery
		}
		post.Reject("f@example.com")
		if r := sh.Expect(4, "invite", "f@example.com", "--role", "operator"); !strings.Contains(r.Err, "rolebook invite resend f@example.com") || delivery() != "f@example.com failed" {
			t.Errorf("%s, and it said:\n%s", delivery(), r.Err)
		}
		post.Reject()
		if sh.Must("invite", "resend", "f@example.com"); delivery() != "f@example.com sent" {
			t.Errorf("after resending: %s", delivery())
		}
		sh.Must("invite", "accept", post.Messages()[5].Link(), "--email", "f@example.com")
	})
}

func TestLoginThroughABrowser(t *testing.T) {
	eachSample(t, func(t *testing.T, sh *clitest.Shell, _ string) {
		provider := idptest.Start(t)
		sh.Must("org", "set", "require_login=true")
		sh = withProvider(sh, provider).With("ROLEBOOK_AS=")
		login := func(user idptest.User) int {
			p := start(t, sh, `http://\S+`, "login", "--browser")
			link := must(url.Parse(p.url))
			if status, _ := fetch(t, http.DefaultClient, link.Query().Get("redirect_uri")+"?state=forged&code=forged", "", ""); status != 400 {
				t.Errorf("another state is answered with %d", status)
			}
			provider.Next(user)
			fetch(t, http.DefaultClient, p.url, "", "")
			return p.wait()
		}
		for _, user := range []idptest.User{{Email: "root@example.com"}, {Email: "ines@example.com", Unverified: true}, {Email: "stranger@example.com"}} {
			if exit := login(user); exit != 3 {
				t.Errorf("%+v: exit %d", user, exit)
			}
		}
		sh.Expect(3, "page", "grant", "noor@example.com", "yield", "--as", "ines@example.com")
		if exit := login(idptest.User{Email: "ines@example.com"}); exit != 0 {
			t.Fatalf("exit %d", exit)
		}
		if me := clitest.JSON[struct{ Email, Via string }](sh, "whoami"); me.Email != "ines@example.com" || me.Via != "oidc" {
			t.Errorf("logged in as %+v", me)
		}
		sh.Must("page", "grant", "noor@example.com", "yield")
	})
}

func TestShuttingDownFinishesWhatIsUnderWay(t *testing.T) {
	eachSample(t, func(t *testing.T, sh *clitest.Shell, _ string) {
		key, s := decisionsKey(sh), serve(t, sh)
		body, feed := io.Pipe()
		request := must(http.NewRequest(http.MethodPost, s.url+"/access/v1/evaluation", body))
		// With Expect, the first write below returns only once the handler is reading.
		request.Header = http.Header{"Authorization": {"Bearer " + key}, "Content-Type": {"application/json"}, "Expect": {"100-continue"}}
		answered := make(chan string, 1)
		go func() {
			defer close(answered)
			if response, err := (&http.Client{Transport: &http.Transport{ExpectContinueTimeout: time.Minute}}).Do(request); err == nil {
				defer response.Body.Close()
				answered <- string(must(io.ReadAll(response.Body)))
			}
		}()
		must(io.WriteString(feed, question[:10]))
		s.signal(syscall.SIGTERM)
		await(t, "shutting down", func() bool { return strings.Contains(s.said(), "shutting down") })
		must(io.WriteString(feed, question[10:]))
		feed.Close()
		if answer, exit := <-answered, s.wait(); !strings.Contains(answer, "page_required") || exit != 0 {
			t.Fatalf("it answered %q, and ended with %d:\n%s", answer, exit, s.said())
		}
		sh.Must("audit", "replay")
		sh.Must("page", "grant", "noor@example.com", "yield")
		if r := sh.Expect(1, "audit", "replay"); !strings.Contains(r.Out, "yield:record") {
			t.Errorf("the last decision is not replayed:\n%s", r.Out)
		}
	})
}

func TestServeTakesTLSFilesAndChecksItsSettings(t *testing.T) {
	t.Parallel()
	sh := clitest.New(t, testdb.SQLite(t)).With("ROLEBOOK_LISTEN=127.0.0.1:0")
	sh.Expect(4, "serve")
	sh.Must("demo")
	for _, setting := range strings.Fields(`LISTEN=8484 PUBLIC_URL=example.com DECISIONS_LOG=some DECISIONS_RETENTION=0d SESSION_IDLE=soon
		TRUSTED_PROXIES=nginx TLS_CERT=missing.pem OIDC_CLIENT_SECRET=alone SMTP_URL=mail`) {
		sh.With("ROLEBOOK_"+setting).Expect(2, "serve")
	}
	lender := httptest.NewTLSServer(nil) // of a certificate, and a client that trusts it
	defer lender.Close()
	pair := lender.TLS.Certificates[0]
	sh.Write("cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]})))
	sh.Write("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(pair.PrivateKey))})))
	s := serve(t, sh.With("ROLEBOOK_DECISIONS_RETENTION=7d"), "--tls-cert", "cert.pem", "--tls-key", "key.pem")
	if status, _ := fetch(t, lender.Client(), s.url+"/healthz", "", ""); status != 200 || !strings.HasPrefix(s.url, "https:") {
		t.Errorf("%s answers %d", s.url, status)
	}
	sh.Expect(4, "serve", "--listen", strings.TrimPrefix(s.url, "https://"))
}

func TestNoSecretIsLoggedReportedOrStored(t *testing.T) {
	const password, guess, mailPassword = "a-long-true-password", "a-long-wrong-password", "a-mail-password"
	eachSample(t, func(t *testing.T, sh *clitest.Shell, db string) {
		provider, post := idptest.Start(t), mailtest.Start(t, mailtest.WithStartTLS(), mailtest.WithAuth("rolebook", mailPassword))
		secrets := []string{password, guess, mailPassword, provider.Config().ClientSecret}
		if u, err := url.Parse(db); err == nil && u.User != nil {
			known, set := u.User.Password()
			if !set {
				known = "a-database-password" // which the test's Postgres does not ask for
			}
			u.User, secrets = url.UserPassword(u.User.Username(), known), append(secrets, ":"+known+"@")
			sh = sh.With("ROLEBOOK_DB=" + u.String())
		}
		sh = withProvider(sh, provider).With("ROLEBOOK_SMTP_URL="+post.URL(), "ROLEBOOK_SMTP_FROM=access@example.com")
		seen := fmt.Sprint(sh.Sh("echo " + password + " | rolebook super-admin set-password --password-stdin"))
		key, s, browser := decisionsKey(sh), serve(t, sh), newBrowser()
		call := func(want int, route, token, body string) string {
			status, answer := fetch(t, browser, s.url+route, token, body)
			if status != want {
				t.Fatalf("%s: %d %s", route, status, answer)
			}
			return answer
		}
		var session struct{ Token string }
		if err := json.Unmarshal([]byte(call(200, "/api/auth/login", "", `{"email":"root@example.com","password":"`+password+`"}`)), &session); err != nil {
			t.Fatal(err)
		}
		seen += call(401, "/api/auth/login", "", `{"email":"root@example.com","password":"`+guess+`"}`)
		seen += call(401, "/api/auth/login", "", `{"email":"`+password+`","password":"root@example.com"}`)
		seen += call(400, "/api/auth/login", "", `{"email":"root@example.com","password":["`+password+`"]}`)
		seen += call(201, "/v2/organisations/default/invitations", session.Token, `{"email":"mia@example.com","role":"operator"}`)
		code := path.Base(post.Messages()[0].Link())
		for i, email := range []string{"stranger@example.com", "mia@example.com"} {
			provider.Next(idptest.User{Email: email})
			seen += call([]int{403, 200}[i], "/invite/"+code+"/start", "", "")
		}
		secrets = append(secrets, key, session.Token, code, browser.Jar.Cookies(must(url.Parse(s.url)))[0].Value)
		seen += call(401, "/api/auth/role", key+"x", "") + call(403, "/v2/organisations/default/users", key, `{"email":"x@example.com"}`)
		for _, kind := range []string{"key", "user"} {
			seen += call(200, "/access/v1/evaluation", key, strings.Replace(question, `"user","id":"noor@example.com"`, `"`+kind+`","id":"`+key+`"`, 1))
		}
		seen += call(200, "/metrics", "", "")
		s.signal(syscall.SIGINT)
		s.wait()
		seen += s.said() + everythingKept(t, sh, db)
		for _, secret := range secrets {
			if secret = regexp.MustCompile(`^rb._\d+_`).ReplaceAllString(secret, ""); strings.Contains(seen, secret) {
				t.Errorf("a secret shows: %s", regexp.MustCompile(`.{0,80}`+regexp.QuoteMeta(secret)).FindString(seen))
			}
		}
	})
}

// everythingKept returns the store's raw contents, and all that the commands report of it.
func everythingKept(t *testing.T, sh *clitest.Shell, db string) string {
	r := sh.Sh(`for what in "audit export" "invite list" "key list" status dump; do rolebook $what --format json; done
		rolebook report -o report.html; cat report.html; rolebook opa bundle -o bundle.tar.gz; gzip -dc bundle.tar.gz`)
	var kept bytes.Buffer
	if strings.Contains(db, "://") {
		for _, table := range testdb.Strings(t, db, "SELECT tablename FROM pg_tables WHERE schemaname = 'rolebook'") {
			fmt.Fprintln(&kept, testdb.Strings(t, db, "SELECT t::text FROM rolebook."+table+" t"))
		}
	}
	for _, file := range must(filepath.Glob(db + "*")) {
		kept.Write(must(os.ReadFile(file)))
	}
	if r.Exit != 0 || !strings.Contains(kept.String(), "mia@example.com") || !strings.Contains(kept.String(), "authzen") {
		t.Fatalf("not everything was read: exit %d\n%s", r.Exit, r.Err)
	}
	return r.Out + r.Err + kept.String()
}

const question = `{"subject":{"type":"user","id":"noor@example.com"},"action":{"name":"yield:record"},"resource":{"type":"org","id":"-"}}`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func eachSample(t *testing.T, test func(t *testing.T, sh *clitest.Shell, db string)) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db string) {
		sh := clitest.New(t, db)
		org, _ := fixtures.Org("funds")
		sh.Must("apply", sh.Write("funds.yaml", string(org)))
		test(t, sh.With("ROLEBOOK_AS=root@example.com", "BROWSER="), db)
	})
}

func decisionsKey(sh *clitest.Shell) string {
	return clitest.JSON[struct{ Secret string }](sh, "key", "create", "app", "--scope", "decisions").Secret
}

func withProvider(sh *clitest.Shell, provider *idptest.Provider) *clitest.Shell {
	config := provider.Config()
	return sh.With("ROLEBOOK_OIDC_ISSUER="+config.Issuer, "ROLEBOOK_OIDC_CLIENT_ID="+config.ClientID, "ROLEBOOK_OIDC_CLIENT_SECRET="+config.ClientSecret)
}

func newBrowser() *http.Client { return &http.Client{Jar: must(cookiejar.New(nil))} }

// fetch posts a body, or with none gets.
func fetch(t *testing.T, client *http.Client, url, token, body string) (status int, answer string) {
	t.Helper()
	request := must(http.NewRequest(map[bool]string{true: "GET", false: "POST"}[body == ""], url, strings.NewReader(body)))
	if request.Header.Set("Content-Type", "application/json"); token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

// await waits far longer than it should need to, so that a busy machine fails no test, and logs how long it took.
func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	began := time.Now()
	for ; !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > 30*time.Second {
			t.Fatalf("waited in vain for %s", what)
		}
	}
	t.Logf("%s after %s", what, time.Since(began).Round(time.Millisecond))
}

// process is a command that is running, and the URL that it printed.
type process struct {
	t        *testing.T
	cmd      *exec.Cmd
	log, url string
}

func start(t *testing.T, sh *clitest.Shell, urlPattern string, args ...string) *process {
	t.Helper()
	log := must(os.CreateTemp(sh.Dir, "log"))
	defer log.Close()
	p := &process{t: t, cmd: sh.Command(args...), log: log.Name()}
	p.cmd.Stdout, p.cmd.Stderr = log, log
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if p.signal(syscall.SIGKILL); p.wait() != 0 && t.Failed() {
			t.Logf("rolebook %s said:\n%s", args[0], p.said())
		}
	})
	await(t, "a URL", func() bool {
		p.url = regexp.MustCompile(urlPattern).FindString(p.said())
		return p.url != ""
	})
	return p
}

func serve(t *testing.T, sh *clitest.Shell, args ...string) *process {
	t.Helper()
	return start(t, sh, `https?://127\.0\.0\.1:\d+`, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
}

func (p *process) said() string { return string(must(os.ReadFile(p.log))) }

func (p *process) signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) } // it may have ended already

func (p *process) wait() (exit int) {
	_ = p.cmd.Wait() // the exit code says it all
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) ask(key string) string {
	_, answer := fetch(p.t, http.DefaultClient, p.url+"/access/v1/evaluation", key, question)
	return answer
}
