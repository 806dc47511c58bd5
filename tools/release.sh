#!/usr/bin/env bash
# Builds a release into DIR: an archive for each target, a Debian package for each Linux one, and their checksums.
# The same commit and tools give the same bytes. Needs Go, git, and GNU's tar, gzip and coreutils.
set -euo pipefail

if (($# == 0)) || [[ $1 == -* ]]; then
	echo "usage: tools/release.sh DIR [OS/ARCH...]    (default: Linux and macOS, on amd64 and arm64)" >&2
	exit 2
fi
mkdir -p "$1"
out=$(cd "$1" && pwd)
shift
targets=("$@")
((${#targets[@]})) || targets=(linux/amd64 linux/arm64 darwin/amd64 darwin/arm64)

cd "$(dirname "${BASH_SOURCE[0]}")/.."
nfpm=github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
umask 022
SOURCE_DATE_EPOCH=$(git log -1 --format=%ct)
export SOURCE_DATE_EPOCH LC_ALL=C TZ=UTC

# A tag, or else the commit's time and hash.
version=$(git describe --tags --exact-match --match 'v[0-9]*' 2>/dev/null ||
	git log -1 --abbrev=12 --date=format-local:%Y%m%d%H%M%S --format=v0.0.0-%cd-%h)
git diff --quiet HEAD || version+=+dirty

# for_target TARGET COMMAND...
for_target() { GOOS=${1%/*} GOARCH=${1#*/} CGO_ENABLED=0 GOAMD64=v1 GOARM64=v8.0 "${@:2}"; }

# build TARGET leaves the binary in $work/TARGET.
build() {
	for_target "$1" go build -trimpath -buildvcs=false -ldflags "-s -w -X main.releaseVersion=$version" -o "$work/$1/" ./cmd/abridge
}

# copy_licences TARGET DIR copies the notices of each linked package, and of the folders above it in its module.
copy_licences() {
	local module root folder file
	for_target "$1" go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}|{{.Dir}}|{{$.Dir}}{{end}}{{end}}' ./cmd/abridge >"$work/packages"
	while IFS='|' read -r module root folder; do
		for (( ; ${#folder} >= ${#root}; )); do
			for file in "$folder"/{LICEN[CS]E,[Ll]icen[cs]e,COPYING,NOTICE,PATENTS}{,.txt,.md,-MIT,-APACHE}; do
				[[ -f $file && ! -e $2/$module${file#"$root"} ]] || continue
				mkdir -p "$2/$module${folder#"$root"}"
				cat "$file" >"$2/$module${file#"$root"}"
			done
			folder=${folder%/*}
		done
		[[ -d $2/$module ]] || { echo "release.sh: $module has no licence file" >&2 && exit 1; }
	done <"$work/packages"
	mkdir "$2/go" "$2/page"
	cat "$(go env GOROOT)/LICENSE" >"$2/go/LICENSE"
	cp internal/web/page/lib/*.LICENSE.txt "$2/page"
}

host=$(go env GOHOSTOS)/$(go env GOHOSTARCH)
build "$host"
mkdir "$work/completions"
for shell in bash zsh fish; do
	"$work/$host/abridge" completion "$shell" >"$work/completions/abridge.$shell"
done

mkdir "$work/made"
for target in "${targets[@]}"; do
	name=abridge_${version#v}_${target/\//_}
	stage=$work/$name
	[[ $target == "$host" ]] || build "$target"
	cp -R "$work/$target" "$stage"
	cp -R "$work/completions" "$stage"
	git ls-files -z LICENSE README.md docs examples | tar --null -T - -cf - | tar -C "$stage" -xf -
	copy_licences "$target" "$stage/licences"
	chmod -R u=rwX,go=rX "$stage"
	find "$stage" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
	tar -C "$work" --format=gnu --sort=name --owner=0 --group=0 --numeric-owner -cf - "$name" |
		gzip -n >"$work/made/$name.tar.gz"
	if [[ $target == linux/* ]]; then
		STAGE=$stage ARCH=${target#*/} VERSION=$version go run "$nfpm" package --config deploy/debian/nfpm.yaml --target "$work/made/$name.deb" >/dev/null
	fi
done

(cd "$work/made" && sha256sum -- *) | tee "$out/SHA256SUMS"
mv "$work/made"/* "$out"
