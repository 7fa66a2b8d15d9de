ptf $
$ loss    $
