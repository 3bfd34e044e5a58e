# Run by CPack. Its own search would also make the device modules' runtimes hard dependencies.
set(folder "${CPACK_POSTINGD_PROGRAMS}/../_CPack_Packages/dependencies")
file(WRITE "${folder}/debian/control" "")
execute_process(
  COMMAND dpkg-shlibdeps -O --warnings=0
          "${CPACK_POSTINGD_PROGRAMS}/postingd" "${CPACK_POSTINGD_PROGRAMS}/postingctl"
  WORKING_DIRECTORY "${folder}"
  OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE "shlibs:Depends=" "" CPACK_DEBIAN_PACKAGE_DEPENDS "${found}")
