package server_test

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/courier"
	"github.com/rolebook/rolebook/internal/idp/idptest"
	"github.com/rolebook/rolebook/internal/server"
)

func TestAuthorizeJudgesTheCallerThemself(t *testing.T) {
	eachWorld(t, "trading", func(t *testing.T, w *world) {
		s, finn, key := w.serve(server.Config{}), w.session("finn@example.com"), w.key("read:all_users")
		const own = "GET /v1/authorize?permission=read:own_automations"
		header := s.do(finn, own+"&resource=automation:guard-1&plan=free", "").is(204).header
		identity := func(header http.Header) (all string) {
			for _, name := range []string{"Email", "External-Id", "Org", "Roles", "Key"} {
				all += header.Get("X-Rolebook-"+name) + ";"
			}
			return all
		}
		equal(t, "a member", identity(header), "finn@example.com;finn;default;user;;")
		equal(t, "their id", header.Get("X-Rolebook-User"), w.member("finn").ID)
		equal(t, "a key", identity(s.do(key, "GET /v1/authorize?permission=read:all_users", "").is(204).header), root+";;default;;read-all_users;")

		s.do(finn, own+"&any=1", "").is(204)
		for _, rest := range []string{"", "&any=0", "&resource=automation:guard-2", "&resource=ship:x", "&any=1&org=other", "x&any=1"} {
			equal(t, "the identity in a denial", identity(s.do(finn, own+rest, "").is(403, `"required":"read:own_automations`).header), ";;;;;")
		}
		s.do(finn, own+"&any=1&plan=pro", "").is(403, `"current_plan":"free","required_plan":"pro"`)
		for _, rest := range []string{"&any=maybe", "&any=1&plna=pro", "&any=1&plan=", "&any=1&resource=automation:guard-2", "&permission=create:automation", "&any=1&plan=%zz"} {
			s.do(finn, own+rest, "").is(400)
		}
		s.do(finn, "GET /v1/authorize", "").is(400)
	})
}

func freeAddress() string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().String()
}

func startNginx(t *testing.T, program, address, serverBlock string) {
	var temporary string
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		temporary += kind + "_temp_path " + kind + ";\n"
	}
	config := writeFile(t, "nginx.conf", fmt.Sprintf(
		"daemon off; master_process off; pid nginx.pid; error_log stderr; events {} http { access_log off; %s include %q; }", temporary, serverBlock))
	nginx, said := exec.Command(program, "-p", filepath.Dir(config), "-c", config, "-e", "stderr"), &lockedBuffer{}
	if nginx.Stderr = said; nginx.Start() != nil {
		t.Fatal("nginx did not start")
	}
	t.Cleanup(func() {
		_, _ = nginx.Process.Kill(), nginx.Wait() // it may have gone already
		if t.Failed() {
			t.Logf("nginx said:\n%s", said)
		}
	})
	eventually(t, "nginx listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

func TestNginxWithTheDocumentedConfiguration(t *testing.T) {
	program, err := exec.LookPath("nginx")
	if err != nil {
		t.Skip("nginx is not on PATH; install the package nginx-light")
	}
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		w.found("other", "funds")
		application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, "welcome ", r.Header.Values("X-Rolebook-Email"))
		}))
		defer application.Close()
		address, provider := freeAddress(), idptest.Start(t)
		front := &site{t: t, url: "http://" + address}
		s := w.serve(server.Config{OIDC: provider.Config(), Courier: courier.Config{PublicURL: front.url}, TrustedProxies: []string{"127.0.0.1"}})
		startNginx(t, program, address, documented(t, "nginx", "site.conf",
			"127.0.0.1:8080", address, "127.0.0.1:8484", strings.TrimPrefix(s.url, "http://"), "127.0.0.1:3000", application.Listener.Addr().String()))

		kai := newBrowser(t)
		kai.open(front.url + "/funds/alpha").is(401)
		provider.Next(idptest.User{Email: "kai@example.com"})
		kai.open(front.url+"/auth/start?org=default&next=/funds/alpha/pools").is(200, "welcome [kai@example.com]")
		equal(t, "the panel", kai.profile(front).Panel, "/fund-admin")
		for path, status := range map[string]int{
			"/funds/alpha?next=/../x": 200, "/funds/beta": 403, "/funds/beta?any=1&resource=fund:alpha": 403, "/admin/": 403, "/_authorize": 404, "/metrics": 404,
			"/funds/beta/../alpha/": 400, "/funds/beta/%2e%2e/alpha/": 400, "/funds/beta%2F..%2Falpha": 400, "/funds/alpha%0a": 400, "/funds/beta&any=1": 404,
		} {
			kai.open(front.url + path).is(status)
		}
		front.do(w.session(noor), "POST /admin/save", "a body", "X-Rolebook-Email", root).is(200, "welcome [noor@example.com]")
		front.do("", "GET /admin/", "", "X-Rolebook-Email", root).is(401)
		front.do(w.sessionIn("other", root), "GET /admin/", "").is(403)
		key := w.key("dashboard:view")
		front.do(key, "GET /admin/", "").is(200)
		front.do(key, "GET /funds/alpha", "").is(403)
		s.stop()
		front.do(key, "GET /admin/", "").is(500)
	})
}
